using System.Collections.Immutable;
using System.Globalization;
using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Cells numbered 0, 1, 2, which never split or merge. A router's slots are those numbers.</summary>
internal abstract class NumberedScheme(string name, Schema schema, IReadOnlyList<int> columns)
    : Scheme(name, schema, columns)
{
    public sealed override bool IsDivisible => false;

    public sealed override int Compare(string? x, string? y) =>
        x!.Length == y!.Length ? string.CompareOrdinal(x, y) : x.Length - y.Length;

    public sealed override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells) =>
        HasImplicitCells || cells.Contains(cell) ? [cell] : [];

    protected static string CellOf(int number) => number.ToString(CultureInfo.InvariantCulture);

    protected static int NumberOf(string cell) => int.Parse(cell, CultureInfo.InvariantCulture);

    protected CellPlan Plan(int count) =>
        new(this, [.. Enumerable.Range(0, count).Select(number => new PlannedCell(CellOf(number)))]);
}
