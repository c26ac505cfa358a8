using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>A cell's range on one axis, for people.</summary>
internal static class RangeWords
{
    public const string Everywhere = "everywhere";

    /// <summary>Null when both ends are open.</summary>
    public static string? Of(string axis, double low, double high, Func<double, string> spell)
    {
        var ((from, leavesOutLow), (to, holdsHigh)) = (Edge(low), Edge(high));
        return (double.IsFinite(low), double.IsFinite(high)) switch
        {
            (true, true) => $"{from} {(leavesOutLow ? "<" : "<=")} {axis} {(holdsHigh ? "<=" : "<")} {to}",
            (true, false) => $"{axis} {(leavesOutLow ? ">" : ">=")} {from}",
            (false, true) => $"{axis} {(holdsHigh ? "<=" : "<")} {to}",
            _ => null,
        };

        // A cut may be the very next double after a value that many rows have, and is then spelt by that value.
        (string Text, bool IsJustAbove) Edge(double cut) =>
            Math.BitDecrement(cut) is var below
            && double.IsFinite(cut)
            && Numbers.Format(below).Length + 3 < Numbers.Format(cut).Length
                ? (spell(below), true)
                : (spell(cut), false);
    }
}
