using System.Collections.Immutable;
using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// Cells that lie end to end along a line, so that each can merge with the one before or after it. A cell is spelt
/// <c>low~high</c>, with bounds that sort ordinally, such as hex, and nothing for an open end.
/// </summary>
internal abstract class IntervalScheme(string name, Schema schema, IReadOnlyList<int> columns)
    : Scheme(name, schema, columns)
{
    protected const string Everything = "~";

    public override int Compare(string? x, string? y) =>
        Low(x!).SequenceCompareTo(Low(y!)) is not 0 and var order ? order : string.CompareOrdinal(x, y);

    public override IEnumerable<string> Parents(string cell, ImmutableSortedSet<string> cells)
    {
        var index = cells.IndexOf(cell);
        if (index > 0)
        {
            yield return Between(Low(cells[index - 1]), High(cell));
        }

        if (index + 1 < cells.Count)
        {
            yield return Between(Low(cell), High(cells[index + 1]));
        }
    }

    public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells)
    {
        var found = cells.IndexOf(cell);
        if (found >= 0)
        {
            return [cell];
        }

        var overlapping = new List<string>();
        for (var index = Math.Max(0, ~found - 1); index < cells.Count && StartsBeforeEnd(cells[index], cell); index++)
        {
            if (StartsBeforeEnd(cell, cells[index]))
            {
                overlapping.Add(cells[index]);
            }
        }

        return overlapping;
    }

    protected static string Between(ReadOnlySpan<char> low, ReadOnlySpan<char> high) => string.Concat(low, "~", high);

    protected static ReadOnlySpan<char> Low(string cell) => cell.AsSpan(0, cell.IndexOf('~', StringComparison.Ordinal));

    protected static ReadOnlySpan<char> High(string cell) =>
        cell.AsSpan(cell.IndexOf('~', StringComparison.Ordinal) + 1);

    /// <summary>The parts into which rising bounds, all inside the cell, cut it.</summary>
    protected static IReadOnlyList<string> Cut(string cell, IEnumerable<string> bounds)
    {
        string[] ends = [Low(cell).ToString(), .. bounds, High(cell).ToString()];
        return [.. ends.Zip(ends.Skip(1), (low, high) => Between(low, high))];
    }

    private static bool StartsBeforeEnd(string cell, string other) =>
        High(other).IsEmpty || Low(cell).SequenceCompareTo(High(other)) < 0;
}
