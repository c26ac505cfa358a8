using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Testing.Simulation;

/// <summary>Says where the rows of a simulated table go, by arithmetic, so that no row need exist.</summary>
internal abstract class KeyModel
{
    private static readonly Schema Columns = new([new Field("key", Int64Type.Default, nullable: true)], metadata: null);

    /// <summary>The layout that a first load of that many rows gets, with at most that many in a cell.</summary>
    public abstract Layout FirstLayout(SizeBand band, long rows, long cellRows);

    /// <summary>How the rows of a region divide among the table's cells.</summary>
    public abstract IEnumerable<(string Cell, RowRun Rows)> Spread(Manifest table, Region from, RowRun rows);

    /// <summary>The cells that replace one whose rows are too many.</summary>
    public abstract IEnumerable<string> Divide(string cell, RowRun rows, long cellRows);

    /// <summary>The Delta statistics of a file with those rows, if they say anything.</summary>
    public virtual string? StatisticsOf(RowRun rows) => null;

    protected static Layout LayoutOf(string by, SizeBand band, IEnumerable<string> cells)
    {
        var options = new LayoutOptions { By = by, Band = band };
        var scheme = SchemeCatalog.Create(options, Columns);
        return new Layout(generation: 1, scheme, options, cells.ToDictionary(cell => cell, _ => CellNote.None));
    }
}
