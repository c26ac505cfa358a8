using System.Collections.Immutable;
using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// A fixed layout whose cells are unions of neighbouring cells of another scheme, its members. A union is spelt
/// <c>+after|last</c> and holds the members after the one and up to the other, with nothing for an open end.
/// </summary>
/// <remarks>
/// The members' own cells keep their meaning, so files from before the coalesce are simply pending, and a listed member
/// that is joined with no other stays as it is. Implicit members that appear later fall into the union around them.
/// </remarks>
internal sealed class CoalescedScheme(Scheme inner, IEnumerable<string> members)
    : Scheme(inner.Name, inner.Schema, inner.Columns)
{
    /// <summary>The inner scheme's listed cells, which no longer change.</summary>
    public ImmutableSortedSet<string> Members { get; } = members.ToImmutableSortedSet(inner);

    public override string Text => inner.Text;

    public override string? Settings => inner.Settings;

    public override CoordinateSystem? Coordinates => inner.Coordinates;

    public override Scheme Underlying => inner;

    public override bool IsDivisible => false;

    public override bool KeyDecidesCell => inner.KeyDecidesCell;

    public override bool RoutesAnyKey => inner.RoutesAnyKey;

    public override bool IsOrdered => inner.IsOrdered;

    /// <summary>The cells that result from joining each group. The groups are in order and hold all the cells.</summary>
    public IEnumerable<string> Join(IReadOnlyList<IReadOnlyList<string>> groups) =>
        groups.Select(
            (group, index) =>
                group.Count == 1 && (IsUnion(group[0]) || !inner.HasImplicitCells)
                    ? group[0]
                    : $"+{(index == 0 ? "" : Last(groups[index - 1][^1]))}|{(index == groups.Count - 1 ? "" : Last(group[^1]))}"
        );

    /// <summary>The listed cells of the inner scheme that make up the cell.</summary>
    public IReadOnlyList<string> MembersOf(string cell)
    {
        if (!IsUnion(cell))
        {
            return [cell];
        }

        var start = After(cell) is { Length: > 0 } after ? Members.IndexOf(after) + 1 : 0;
        var end = Last(cell) is { Length: > 0 } last ? Members.IndexOf(last) + 1 : Members.Count;
        return inner.HasImplicitCells ? [] : [.. Enumerable.Range(start, end - start).Select(index => Members[index])];
    }

    public override int Compare(string? x, string? y) =>
        (Last(x!), Last(y!)) switch
        {
            var (left, right) when left == right => IsUnion(x!) == IsUnion(y!) ? string.CompareOrdinal(x, y)
            : IsUnion(x!) ? 1
            : -1,
            ("", _) => 1,
            (_, "") => -1,
            var (left, right) => inner.Compare(left, right),
        };

    public override string Describe(string cell) =>
        MembersOf(cell) switch
        {
            [var only] => inner.Describe(only),
            [var first, .., var last] => $"from {inner.Describe(first)} to {inner.Describe(last)}",
            _ => (After(cell), Last(cell)) switch
            {
                ("", "") => "all keys",
                ("", var last) => $"up to {inner.Describe(last)}",
                (var after, "") => $"after {inner.Describe(after)}",
                var (after, last) => $"after {inner.Describe(after)}, up to {inner.Describe(last)}",
            },
        };

    public override Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken) =>
        inner.PlanAsync(request, cancellationToken);

    public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells)
    {
        if (!IsUnion(cell))
        {
            return [.. inner.Overlapping(cell, Members).Select(member => cells[IndexAround(member, cells)]).Distinct()];
        }

        var first = After(cell) is { Length: > 0 } after ? IndexAround(after, cells) : 0;
        var last = Last(cell) is { Length: > 0 } end ? IndexAround(end, cells) : cells.Count - 1;
        first += Last(cells[first]) is { Length: > 0 } shared && shared == After(cell) ? 1 : 0;
        return [.. Enumerable.Range(first, last - first + 1).Select(index => cells[index])];
    }

    public override CellRouter CreateRouter(IReadOnlyList<string> cells, Turn turn, Partitioners partitioners) =>
        new UnionRouter(
            inner.CreateRouter([.. cells.SelectMany(MembersOf)], turn, partitioners),
            cells,
            cells.ToImmutableSortedSet(this)
        );

    public override void Validate(
        IReadOnlyList<IArrowArray> keys,
        int rows,
        long firstRow,
        Partitioners partitioners
    ) => inner.Validate(keys, rows, firstRow, partitioners);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        if (!IsUnion(cell) || Columns.Count == 0)
        {
            return inner.Holds(cell, keys, rows, partitioners);
        }

        var router = inner.CreateRouter([.. Members], default, partitioners);
        var slots = new int[rows];
        try
        {
            router.Route(keys, 0, slots);
        }
        catch (InvalidInputException)
        {
            return false;
        }

        var (after, last) = (After(cell), Last(cell));
        return slots
            .Distinct()
            .Select(slot => router.Cells[slot])
            .All(member =>
                (after.Length == 0 || inner.Compare(member, after) > 0)
                && (last.Length == 0 || inner.Compare(member, last) <= 0)
            );
    }

    public override bool IsAlike(Scheme other) => inner.IsAlike(other.Underlying);

    public override (IArrowArray? Low, IArrowArray? High) FirstKeyBounds(string cell) =>
        !IsUnion(cell)
            ? inner.FirstKeyBounds(cell)
            : (
                After(cell) is { Length: > 0 } after ? inner.FirstKeyBounds(after).High : null,
                Last(cell) is { Length: > 0 } last ? inner.FirstKeyBounds(last).High : null
            );

    public override IExtentBuilder? NewExtent() => inner.NewExtent();

    public override Func<string, (double[] Low, double[] High)?> Corners(IEnumerable<string> extents)
    {
        var cornersOf = inner.Corners(extents);
        return cell =>
            MembersOf(cell).Select(cornersOf).OfType<(double[] Low, double[] High)>().ToList() is { Count: > 0 } boxes
                ? boxes.Aggregate((a, b) => ([.. a.Low.Zip(b.Low, Math.Min)], [.. a.High.Zip(b.High, Math.Max)]))
                : null;
    }

    private static bool IsUnion(string cell) => cell.StartsWith('+');

    private static string After(string union) => union[1..union.IndexOf('|', StringComparison.Ordinal)];

    private static string Last(string cell) => cell[(cell.IndexOf('|', StringComparison.Ordinal) + 1)..];

    // A member sorts just before the union that ends with it, so the search stops at the cell that holds it.
    private static int IndexAround(string member, ImmutableSortedSet<string> cells)
    {
        var found = cells.IndexOf(member);
        return found >= 0 ? found : ~found;
    }

    private sealed class UnionRouter(CellRouter members, IReadOnlyList<string> cells, ImmutableSortedSet<string> sorted)
        : CellRouter(cells)
    {
        private readonly SlotMap<int> _unions = new(members, member => IndexAround(member, sorted));

        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            members.Route(keys, firstRow, slots);
            var unions = _unions.Current();
            foreach (ref var slot in slots)
            {
                slot = unions[slot];
            }
        }
    }
}
