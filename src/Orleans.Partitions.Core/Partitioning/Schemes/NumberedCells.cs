using System.Collections.Immutable;
using System.Globalization;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Cells numbered 0, 1, 2 and so on, which never split or merge. A router's slots are those numbers.</summary>
internal sealed class NumberedCells : CellSpace
{
    public static string CellOf(int number) => number.ToString(CultureInfo.InvariantCulture);

    public static int NumberOf(string cell) => int.Parse(cell, CultureInfo.InvariantCulture);

    public static IEnumerable<string> First(int count) => Enumerable.Range(0, count).Select(CellOf);

    /// <summary>Compares two numbers that have no sign or leading zero, without parsing them.</summary>
    public static int CompareNumbers(ReadOnlySpan<char> x, ReadOnlySpan<char> y) =>
        x.Length == y.Length ? x.SequenceCompareTo(y) : x.Length - y.Length;

    public override int Compare(string? x, string? y) => CompareNumbers(x, y);

    public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells) =>
        AreImplicit || cells.Contains(cell) ? [cell] : [];

    /// <summary>Every number up to the largest that has rows is a partition, even if it is empty.</summary>
    public override IEnumerable<string> ImpliedBy(IReadOnlyList<string> occupied) =>
        First(occupied.Count == 0 ? 0 : NumberOf(occupied[^1]) + 1);
}
