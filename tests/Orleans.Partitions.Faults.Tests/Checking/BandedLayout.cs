namespace Orleans.Partitions.Faults.Tests.Checking;

internal static class BandedLayout
{
    /// <summary>The scheme, with partitions of 25 to 100 rows.</summary>
    public static LayoutOptions By(string scheme) =>
        new()
        {
            By = scheme,
            Band = new SizeBand { MinRows = 25, MaxRows = 100 },
        };
}
