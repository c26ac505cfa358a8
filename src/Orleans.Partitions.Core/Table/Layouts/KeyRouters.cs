using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>Makes the routers by which queries find the cells of keys.</summary>
internal static class KeyRouters
{
    /// <summary>Null if keys do not decide cells, or if the layout's custom partitioner is not registered.</summary>
    public static RegionRouter? TryCreateKeyRouter(this Layout layout, Partitioners partitioners)
    {
        try
        {
            return layout.Scheme.KeyDecidesCell ? new WriteRouting(layout).CreateRouter(partitioners) : null;
        }
        catch (PartitionsException)
        {
            // A table can be read without its partitioner. The query then does without the plans that route keys.
            return null;
        }
    }
}
