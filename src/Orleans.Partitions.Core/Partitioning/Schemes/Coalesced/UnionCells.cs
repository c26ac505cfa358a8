using System.Collections.Immutable;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Coalesced;

/// <summary>
/// The cells of a coalesced scheme. A union is spelt <c>+after|last</c>, and holds the members after the first of
/// those and up to the second. An open end is empty. A member that is joined with no other keeps its own text.
/// </summary>
internal sealed class UnionCells(Scheme inner, IEnumerable<string> members) : CellSpace
{
    /// <summary>The scheme whose cells are the members.</summary>
    public Scheme Inner => inner;

    /// <summary>The inner scheme's listed cells, which no longer change.</summary>
    public ImmutableSortedSet<string> Members { get; } = members.ToImmutableSortedSet(inner.Cells);

    /// <summary>Whether the members are implicit, so that a union's cannot be listed and more may come.</summary>
    public bool HasImplicitMembers => inner.HasImplicitCells;

    public static bool IsUnion(string cell) => cell.StartsWith('+');

    /// <summary>The member before a union's first, and its last member.</summary>
    public static (string After, string Last) Ends(string union) =>
        (union[1..union.IndexOf('|', StringComparison.Ordinal)], LastMember(union));

    /// <summary>A union's last member, or the cell itself if it is no union.</summary>
    public static string LastMember(string cell) => cell[(cell.IndexOf('|', StringComparison.Ordinal) + 1)..];

    /// <summary>The position of the cell that holds a member.</summary>
    public static int IndexAround(string member, ImmutableSortedSet<string> cells)
    {
        // A member sorts just before the union that ends with it, so a search that misses stops at the right cell.
        var found = cells.IndexOf(member);
        return found >= 0 ? found : ~found;
    }

    /// <summary>
    /// The cells that result from joining each group. The groups are in order and hold all the cells.
    /// </summary>
    public IEnumerable<string> Join(IReadOnlyList<IReadOnlyList<string>> groups)
    {
        foreach (var (index, group) in groups.Index())
        {
            if (group is [var only] && (IsUnion(only) || !HasImplicitMembers))
            {
                yield return only;
                continue;
            }

            var after = index == 0 ? "" : LastMember(groups[index - 1][^1]);
            var last = index == groups.Count - 1 ? "" : LastMember(group[^1]);
            yield return $"+{after}|{last}";
        }
    }

    /// <summary>The listed cells of the inner scheme that make up the cell.</summary>
    public IReadOnlyList<string> MembersOf(string cell)
    {
        if (!IsUnion(cell))
        {
            return [cell];
        }

        if (HasImplicitMembers)
        {
            return [];
        }

        var (after, last) = Ends(cell);
        var start = after.Length > 0 ? Members.IndexOf(after) + 1 : 0;
        var end = last.Length > 0 ? Members.IndexOf(last) + 1 : Members.Count;
        return [.. Enumerable.Range(start, end - start).Select(index => Members[index])];
    }

    /// <summary>Orders cells by their last members. A member comes before a union that ends with it.</summary>
    public override int Compare(string? x, string? y) =>
        (LastMember(x!), LastMember(y!)) switch
        {
            var (left, right) when left == right => CompareWithSameEnd(x!, y!),
            ("", _) => 1,
            (_, "") => -1,
            var (left, right) => inner.Cells.Compare(left, right),
        };

    public override CellSide SideOf(string cell, string bound)
    {
        if (!IsUnion(bound))
        {
            return SideOfMember(cell, bound);
        }

        var start = Ends(bound).After;
        var startsThere = IsUnion(cell) && Ends(cell).After == start;
        if (start.Length == 0 || startsThere)
        {
            return CellSide.After;
        }

        // The bound starts just after that member.
        return LastMember(cell) == start ? CellSide.Before : SideOfMember(cell, start);
    }

    public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells)
    {
        if (!IsUnion(cell))
        {
            var overlappingMembers = inner.Cells.Overlapping(cell, Members);
            return [.. overlappingMembers.Select(member => cells[IndexAround(member, cells)]).Distinct()];
        }

        var (after, last) = Ends(cell);
        var start = after.Length > 0 ? IndexAround(after, cells) : 0;
        var end = last.Length > 0 ? IndexAround(last, cells) + 1 : cells.Count;
        if (after.Length > 0 && LastMember(cells[start]) == after)
        {
            // That cell ends exactly where this union starts.
            start++;
        }

        return [.. Enumerable.Range(start, end - start).Select(index => cells[index])];
    }

    /// <summary>Where a cell lies, seen from the start of a member.</summary>
    private CellSide SideOfMember(string cell, string member)
    {
        var last = LastMember(cell);
        if (last.Length > 0 && inner.Cells.Compare(last, member) < 0)
        {
            return CellSide.Before;
        }

        var first = IsUnion(cell) ? Ends(cell).After : cell;
        return first.Length > 0 && inner.Cells.Compare(first, member) >= 0 ? CellSide.After : CellSide.Across;
    }

    private static int CompareWithSameEnd(string x, string y) =>
        IsUnion(x) == IsUnion(y) ? string.CompareOrdinal(x, y) : IsUnion(x).CompareTo(IsUnion(y));
}
