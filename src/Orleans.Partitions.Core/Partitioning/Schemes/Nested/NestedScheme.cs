using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Nested;

/// <summary>
/// One scheme inside another. The outer cells, which are time buckets or values, never split or merge. The inner
/// scheme divides each of them on its own.
/// </summary>
/// <remarks>
/// The layout lists the cells of each outer cell that has rows. A writer that meets another outer cell routes its rows
/// by a neighbour's inner cells, and the commit of its files lists that outer cell in the same way: see
/// <see cref="Table.Layouts.OuterCellListing"/>. If the two disagree, because the layout has changed in between, the
/// writer's files are pending and are drained like those of any cell that has split.
/// </remarks>
internal static class NestedScheme
{
    public static Scheme Create(LayoutOptions options, Schema schema, string? settings)
    {
        RequireLevelsFit(options);
        var stored = settings is null ? null : NestedSettings.Parse(settings);
        var outer = SchemeCatalog.Create(Nesting.OuterOptions(options), schema, stored?.Outer);
        var inner = SchemeCatalog.Create(Nesting.InnerOptions(options), schema, stored?.Inner);
        var nesting = new Nesting(outer, inner, stored?.Start ?? []);
        return new Scheme(outer.Name, nesting.Key)
        {
            Nesting = nesting,
            Text = outer.Text,
            Settings = settings,
            Coordinates = inner.Coordinates,
            KeyDecidesCell = inner.KeyDecidesCell,
            RoutesAnyKey = outer.RoutesAnyKey && inner.RoutesAnyKey,
            Routing = new NestedRouting(nesting),
            PlanAsync = new NestedPlanner(nesting, Nesting.InnerOptions(options)).PlanAsync,
            Splitter = inner.Splitter is null ? null : new NestedSplitter(inner),
            Cells = nesting.Cells,
            Time = outer.Time is { } time
                ? time with
                {
                    BucketOf = cell => time.BucketOf(NestedCell.Parse(cell).Outer),
                }
                : null,
            Space = inner.Space is { } space ? new NestedGeometry(space) : null,
            Describe = cell => Describe(NestedCell.Parse(cell), nesting),
            Advice = new SchemeAdvice
            {
                ForTinyPartitions = "Choose a coarser first level, a lower count or a larger band.",
            },
        };
    }

    private static void RequireLevelsFit(LayoutOptions options)
    {
        if (!SchemeCatalog.KindOf(options).CanBeOuter)
        {
            throw new InvalidOptionException(
                "A second level goes inside a time bucket or a value, "
                    + (options.By is null ? "and no first level is named. " : $"not inside {options.By}. ")
                    + $"Use --by day:COLUMN or --by value:COLUMN with it, or use --by {options.ThenBy} alone."
            );
        }

        if (!SchemeCatalog.InnermostKindOf(options).CanBeInner)
        {
            throw new InvalidOptionException(
                $"{options.ThenBy} cannot be a second level, because the rows decide its number of partitions. "
                    + "Use hash, range, round-robin, a spatial scheme or a custom one. "
                    + "For a partition for each pair of values, use --by value:A,B."
            );
        }
    }

    private static string Describe(NestedCell cell, Nesting nesting) =>
        $"{nesting.Outer.Describe(cell.Outer)}, {nesting.Inner.Describe(cell.Inner)}";

    private sealed class NestedSplitter(Scheme inner) : ICellSplitter
    {
        public bool FillsByChance => inner.Splitter!.FillsByChance;

        public async Task<IReadOnlyList<PlannedCell>> SplitAsync(
            SplitRequest request,
            CancellationToken cancellationToken
        )
        {
            var cell = NestedCell.Parse(request.Cell);
            var innerRequest = request with { Cell = cell.Inner, Keys = request.Keys.Of(inner.Columns) };
            var parts = await inner.Splitter!.SplitAsync(innerRequest, cancellationToken);
            return [.. parts.Select(part => part with { Cell = NestedCell.Join(cell.Outer, part.Cell) })];
        }
    }

    private sealed class NestedGeometry(ICellGeometry inner) : ICellGeometry
    {
        public PointColumns Place => inner.Place;

        public ExtentBuilder NewExtent() => inner.NewExtent();

        public Box? Corners(string cell, Extent rows) => inner.Corners(NestedCell.Parse(cell).Inner, rows);
    }
}
