using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Protocol.Changes;

/// <summary>The rows of some time buckets or values, wherever they are stored.</summary>
/// <param name="Plan">Carries the scheme, so that the cells keep their meaning if the table is repartitioned.</param>
/// <param name="Cells">Cells of that scheme's <see cref="FirstLevel"/>.</param>
[GenerateSerializer, Immutable, Alias("partitions.cell-selection")]
internal sealed record CellSelection(RoutePlan Plan, string[] Cells) : RowSelection
{
    /// <summary>
    /// The scheme whose cells can be replaced: the outer level of two, as it was before any coalesce.
    /// </summary>
    public static Scheme FirstLevel(Scheme scheme) => scheme.Underlying.Nesting?.Outer ?? scheme.Underlying;

    public override Predicate Bind(Schema schema) =>
        new InCells(FirstLevel(Plan.Open(schema).Layout.Scheme), Cells, schema);

    public override Func<DataFile, Coverage> BindFiles(Schema schema, Layout layout, Partitioners partitioners)
    {
        var predicate = Bind(schema);
        var selected = Cells.ToHashSet();
        var hasSameCells = Plan.Open(schema).Layout.Generation == layout.Generation && !layout.Scheme.IsCoalesced;
        return CoverageOf;

        Coverage CoverageOf(DataFile file)
        {
            if (hasSameCells && FirstLevelCell(file.Region, layout) is { } cell)
            {
                return selected.Contains(cell) ? Coverage.All : Coverage.None;
            }

            return predicate.MayMatch(FileStatistics.Of(file, schema)) ? Coverage.Unknown : Coverage.None;
        }
    }

    /// <summary>The one cell of the first level that a region lies in, or null if it may reach several.</summary>
    private static string? FirstLevelCell(Region region, Layout layout)
    {
        if (region.Generation != layout.Generation)
        {
            return region.PartitionValue;
        }

        return layout.Scheme.Nesting is null ? region.Cell : NestedCell.Parse(region.Cell).Outer;
    }
}
