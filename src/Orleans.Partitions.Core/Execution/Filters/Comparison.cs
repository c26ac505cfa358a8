using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>
/// Every comparison, BETWEEN and IN, negated or not, is a set of intervals. Here that is a sorted list of cuts: the
/// answer changes at each cut, so a value matches according to whether an even or odd number of cuts is at or below it.
/// </summary>
internal abstract class Comparison(Field field, int position) : Predicate
{
    private IReadOnlyList<Literal>? _equalTo;

    public override IEnumerable<int> Columns => [position];

    /// <summary>The values on one side of an edge.</summary>
    public static Comparison Beyond(Field field, int position, Edge edge, bool above) =>
        Create(field, position, [edge], matchesLowest: !above);

    /// <summary>The values that are, or are not, among the literals.</summary>
    public static Comparison Among(Field field, int position, IReadOnlyList<Literal> literals, bool negated)
    {
        var comparison = Create(
            field,
            position,
            [.. literals.SelectMany(literal => new Edge[] { new(literal, false), new(literal, true) })],
            negated
        );
        comparison._equalTo = negated ? null : literals;
        return comparison;
    }

    public override void Evaluate(Func<int, ArrayData> column, int rows, Span<ulong> matches)
    {
        var data = column(position);
        matches.Clear();
        Mark(data, matches);
        NullTest.ClearNulls(data, matches);
    }

    public override bool MayMatch(ColumnStatistics[] statistics) =>
        MayMatch(statistics[position].Min, statistics[position].Max);

    // A literal that is not spelt as the type's values are, such as 1e3 for an integer, is left to the statistics.
    public override IReadOnlyList<IArrowArray>? ValuesOf(int column)
    {
        var values =
            column == position
                ? _equalTo?.Select(literal => Values.TryParse(literal.Text, field.DataType)).ToList()
                : null;
        return values is null || values.Contains(null) ? null : [.. values.OfType<IArrowArray>()];
    }

    /// <summary>Sets the bits of the rows that match. Those of null rows may be set too.</summary>
    protected abstract void Mark(ArrayData data, Span<ulong> matches);

    protected abstract bool MayMatch(object? min, object? max);

    /// <summary>The cuts in order. Edges come in pairs for IN, where a value listed twice would cancel itself.</summary>
    private static T[] Cuts<T>(IReadOnlyList<Edge> edges, Func<Edge, T> cutOf, IComparer<T> order) =>
        [
            .. new SortedSet<T[]>(
                edges.Select(cutOf).Chunk(2).Where(pair => pair.Length == 1 || order.Compare(pair[0], pair[1]) != 0),
                Comparer<T[]>.Create((a, b) => order.Compare(a[0], b[0]))
            ).SelectMany(pair => pair),
        ];

    private static Comparison Create(Field field, int position, IReadOnlyList<Edge> edges, bool matchesLowest) =>
        field.DataType is StringType or BinaryType
            ? new BytesComparison(
                field,
                position,
                Cuts(edges, edge => BytesComparison.Cut(edge, field), BytesComparison.Order),
                matchesLowest
            )
            : new NumberComparison(
                field,
                position,
                Cuts(edges, edge => Ordinals.Cut(edge, field), Comparer<Int128>.Default),
                matchesLowest
            );
}
