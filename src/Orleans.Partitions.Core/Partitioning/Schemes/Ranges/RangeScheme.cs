namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>
/// Ranges of keys in Spark SQL's order. A cell holds the keys above its low bound and up to its high one. Both are
/// spelt as <see cref="RangeBounds"/> says.
/// </summary>
internal static class RangeScheme
{
    public static Scheme Create(SchemeSpec spec)
    {
        var key = spec.Key();
        var bounds = new RangeBounds(key);
        return new Scheme(spec.Name, key)
        {
            RoutesAnyKey = true,
            Routing = new RangeRouting(),
            PlanAsync = spec.Options.Bounds is { } given
                ? (_, _) => Task.FromResult(CutAt(bounds.Parse(given)))
                : RangeSplitter.PlanAsync,
            Splitter = new RangeSplitter(),
            Cells = new IntervalCells(),
            KeyBounds = bounds.FirstKeyBounds,
            Describe = bounds.Describe,
            Advice = new SchemeAdvice
            {
                ForMissingPartitions =
                    $"because when the bounds were chosen '{key.Text}' had fewer distinct keys than that, "
                    + "or a few keys held most rows. Lower the count, or add a column to the key. "
                    + "If other keys have come since, repartition with the same count to choose new bounds.",
                ForEmptyPartitions =
                    "because no key lies between their bounds. "
                    + "Move the bounds, or give a count or a size band instead.",
            },
        };
    }

    private static CellPlan CutAt(List<string> bounds) =>
        CellPlan.Of(IntervalCells.Cut(IntervalCells.Everything, bounds));
}
