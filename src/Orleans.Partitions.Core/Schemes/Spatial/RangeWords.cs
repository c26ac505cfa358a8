namespace Orleans.Partitions.Schemes.Spatial;

/// <summary>A cell's range on one axis, for people.</summary>
internal static class RangeWords
{
    public const string Everywhere = "everywhere";

    /// <summary>Null when both ends are open.</summary>
    public static string? Of(string axis, double low, double high, Func<double, string> spell) => (double.IsFinite(low), double.IsFinite(high)) switch
    {
        (true, true) => $"{spell(low)} <= {axis} < {spell(high)}",
        (true, false) => $"{axis} >= {spell(low)}",
        (false, true) => $"{axis} < {spell(high)}",
        _ => null,
    };
}
