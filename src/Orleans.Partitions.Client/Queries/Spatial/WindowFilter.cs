using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Execution.Spatial;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>Keeps the rows that meet a condition and touch a window of space.</summary>
[GenerateSerializer, Immutable, Alias("partitions.window-filter")]
internal sealed record WindowFilter(string? Where, string Within, SpatialColumnSet Columns) : RowFilter(Where)
{
    /// <summary>The filter that a query's options ask for, with or without a window.</summary>
    public static RowFilter Of(QueryOptions options, TableView table) =>
        options switch
        {
            ReadOptions { Within: { } within } read => new WindowFilter(
                options.Where,
                within,
                SpatialColumnSet.Of(table, read.SpatialColumns, read.Coordinates)
            ),
            ReadOptions { SpatialColumns: not null } or ReadOptions { Coordinates: not null } =>
                throw new InvalidOptionException(
                    "Spatial columns and coordinates only tell how a window is tested. "
                        + "Give one with --within, or leave them out."
                ),
            _ => new RowFilter(options.Where),
        };

    public override Predicate? Bind(Schema table) =>
        Predicate.And(base.Bind(table), new WindowPredicate(Window.Parse(Within), Columns.Bind(table)));

    public override Func<DataFile, bool> BindFiles(TableView table)
    {
        var window = Window.Parse(Within);
        var columns = Columns.Bind(table.Head.Schema);
        return file => Extent.Recorded(file.Extent, columns) is not { } extent || window.MayTouch(extent);
    }
}
