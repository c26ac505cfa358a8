using System.Collections.Immutable;
using System.Globalization;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Timed;

/// <summary>
/// The cells of a time scheme. A cell's text is its bucket plus 2^63 in sixteen hex digits, so that texts sort in time
/// order, with null's first.
/// </summary>
internal sealed class TimeCells : CellSpace
{
    public TimeCells() => AreImplicit = true;

    public static string CellOf(long bucket) => (bucket ^ long.MinValue).ToString("x16", CultureInfo.InvariantCulture);

    public static long BucketOf(string cell) =>
        long.Parse(cell, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture) ^ long.MinValue;

    public override int Compare(string? x, string? y) => string.CompareOrdinal(x, y);

    public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells) => [cell];
}
