using System.Collections.Immutable;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// Cells that lie end to end along a line, so that each can merge with the one before or after it. A cell is spelt
/// <c>low~high</c>, with bounds that sort ordinally, such as hex, and nothing for an open end.
/// </summary>
internal sealed class IntervalCells : CellSpace
{
    public const string Everything = "~";

    public static ReadOnlySpan<char> Low(string cell) => cell.AsSpan(0, SeparatorIn(cell));

    public static ReadOnlySpan<char> High(string cell) => cell.AsSpan(SeparatorIn(cell) + 1);

    /// <summary>Cuts a cell at rising bounds that all lie inside it.</summary>
    public static IReadOnlyList<string> Cut(string cell, IEnumerable<string> bounds)
    {
        string[] ends = [Low(cell).ToString(), .. bounds, High(cell).ToString()];
        return [.. ends.Zip(ends.Skip(1), (low, high) => Between(low, high))];
    }

    public override int Compare(string? x, string? y)
    {
        var byLow = Low(x!).SequenceCompareTo(Low(y!));
        return byLow != 0 ? byLow : string.CompareOrdinal(x, y);
    }

    public override CellSide SideOf(string cell, string bound)
    {
        if (Low(cell).SequenceCompareTo(Low(bound)) >= 0)
        {
            return CellSide.After;
        }

        return StartsBeforeEnd(bound, cell) ? CellSide.Across : CellSide.Before;
    }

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

        // The cell that sorts just before this one may reach into it.
        var first = Math.Max(0, ~found - 1);
        var overlapping = new List<string>();
        for (var index = first; index < cells.Count && StartsBeforeEnd(cells[index], cell); index++)
        {
            if (StartsBeforeEnd(cell, cells[index]))
            {
                overlapping.Add(cells[index]);
            }
        }

        return overlapping;
    }

    private static int SeparatorIn(string cell)
    {
        var index = cell.IndexOf('~', StringComparison.Ordinal);
        return index >= 0 ? index : throw new FormatException($"The cell '{cell}' is not an interval.");
    }

    private static string Between(ReadOnlySpan<char> low, ReadOnlySpan<char> high) => string.Concat(low, "~", high);

    private static bool StartsBeforeEnd(string cell, string other) =>
        High(other).IsEmpty || Low(cell).SequenceCompareTo(High(other)) < 0;
}
