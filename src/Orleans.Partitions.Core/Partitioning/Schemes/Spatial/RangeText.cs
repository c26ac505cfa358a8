using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>A cell's range on one axis, for people.</summary>
internal static class RangeText
{
    public const string Everywhere = "everywhere";

    /// <summary>The range as an inequality, or null if both its ends are open.</summary>
    public static string? Of(string axis, double low, double high, Func<double, string> spell)
    {
        var (from, leavesOutLow) = Edge(low, spell);
        var (to, holdsHigh) = Edge(high, spell);
        return (double.IsFinite(low), double.IsFinite(high)) switch
        {
            (true, true) => $"{from} {(leavesOutLow ? "<" : "<=")} {axis} {(holdsHigh ? "<=" : "<")} {to}",
            (true, false) => $"{axis} {(leavesOutLow ? ">" : ">=")} {from}",
            (false, true) => $"{axis} {(holdsHigh ? "<=" : "<")} {to}",
            _ => null,
        };
    }

    /// <summary>
    /// A cut may be the very next double after a value that many rows have, such as 5.000000000000001 after 5. It is
    /// then spelt by that value, which is the one with far fewer digits.
    /// </summary>
    private static (string Text, bool IsJustAbove) Edge(double cut, Func<double, string> spell)
    {
        var below = Math.BitDecrement(cut);
        var isJustAbove = double.IsFinite(cut) && DoubleText.Format(below).Length + 3 < DoubleText.Format(cut).Length;
        return (spell(isJustAbove ? below : cut), isJustAbove);
    }
}
