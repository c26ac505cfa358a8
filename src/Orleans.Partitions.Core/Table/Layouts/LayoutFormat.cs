using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>Which layouts a release that knows only format 1 would misread.</summary>
internal static class LayoutFormat
{
    /// <summary>Whether a table with this layout must have format 2. Every commit asks, so it must be cheap.</summary>
    public static bool NeedsFormat2(this Layout layout) =>
        layout.Options.SortBy is { Count: > 0 }
        || layout.Options.ThenBy is not null
        || SchemeCatalog.KindOf(layout.Options).HasTimeBuckets;
}
