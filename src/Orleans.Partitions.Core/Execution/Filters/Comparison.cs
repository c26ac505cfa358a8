using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Compares a column with literals.</summary>
/// <remarks>
/// Every comparison and IN list, negated or not, matches a set of intervals, which is kept as a sorted list of
/// boundaries. The answer flips at each boundary: <c>x IN (3, 7)</c> has the boundaries 3, 4, 7 and 8. A value's
/// <i>rank</i> is the number of boundaries at or below it, and whether the rank is even or odd tells if it matches.
/// </remarks>
/// <param name="column">The column that is compared.</param>
/// <param name="matchesLowest">Whether the values below the first boundary match.</param>
internal abstract class Comparison(FilterColumn column, bool matchesLowest) : Predicate
{
    // The literals of = or IN, which are the only values that a matching row can have. Null for other comparisons.
    private IReadOnlyList<Literal>? _equalTo;

    public override IEnumerable<int> Columns => [column.Position];

    /// <summary>Matches the values above an interval's end, or those below it.</summary>
    public static Comparison OneSideOf(FilterColumn column, IntervalEnd end, bool matchesAbove) =>
        Create(column, [end], matchesLowest: !matchesAbove);

    /// <summary>Matches the values that are among the literals, or those that are not.</summary>
    public static Comparison In(FilterColumn column, IReadOnlyList<Literal> literals, bool negated)
    {
        var ends = literals.SelectMany<Literal, IntervalEnd>(literal =>
            [new(literal, IsAfter: false), new(literal, IsAfter: true)]
        );
        var comparison = Create(column, ends, matchesLowest: negated);
        comparison._equalTo = negated ? null : literals;
        return comparison;
    }

    public override void Evaluate(Func<int, ArrayData> columnAt, int rows, Span<ulong> matches)
    {
        var data = columnAt(column.Position);
        matches.Clear();
        SetMatches(data, matches);
        NullTest.ClearNulls(data, matches);
    }

    public override bool MayMatch(ColumnStatistics[] statistics)
    {
        // If a boundary lies between the least and the greatest value, the values on one side of it match.
        var (lowest, highest) = RanksOf(statistics[column.Position].Min, statistics[column.Position].Max);
        return !statistics[column.Position].IsAllNull && (RankMatches(lowest) || lowest != highest);
    }

    public override bool MustMatch(ColumnStatistics[] statistics)
    {
        // Writers differ on whether a float's bounds allow for NaN, and on how they round them.
        var known = statistics[column.Position];
        var (lowest, highest) = RanksOf(known.Min, known.Max);
        var isFloat = column.Field.DataType is FloatingPointType;
        return !isFloat && known.Nulls == 0 && lowest == highest && RankMatches(lowest);
    }

    public override IReadOnlyList<IArrowArray>? ValuesOf(int position)
    {
        if (position != column.Position || _equalTo is null)
        {
            return null;
        }

        // If a literal is not a plain value of the type, as 1e3 is not for an integer, only statistics can prune.
        var values = _equalTo.Select(TryConvert).ToList();
        return values.Contains(null) ? null : [.. values.OfType<IArrowArray>()];
    }

    /// <summary>Sets the bits of the rows that match. The bits of null rows may be set too.</summary>
    protected abstract void SetMatches(ArrayData data, Span<ulong> matches);

    /// <summary>The ranks of a column's least and greatest values. An unknown bound gets the outermost rank.</summary>
    protected abstract (int Lowest, int Highest) RanksOf(object? min, object? max);

    protected bool RankMatches(int rank) => int.IsEvenInteger(rank) == matchesLowest;

    private static Comparison Create(FilterColumn column, IEnumerable<IntervalEnd> ends, bool matchesLowest)
    {
        if (column.Field.DataType is StringType or BinaryType)
        {
            var bytes = ends.Select(end => BytesComparison.BoundaryAt(end, column.Field));
            return new BytesComparison(column, SortIntervals(bytes, BytesComparison.Order), matchesLowest);
        }

        var ordinals = ends.Select(end => Ordinals.BoundaryAt(end, column.Field));
        return new NumberComparison(column, SortIntervals(ordinals, Comparer<Int128>.Default), matchesLowest);
    }

    /// <summary>
    /// Sorts boundaries, which come alone or in a pair for each value of an IN list. It drops a pair that is empty,
    /// as that of 2.5 is for an integer, and a pair that is repeated, because two flips would cancel each other.
    /// </summary>
    private static T[] SortIntervals<T>(IEnumerable<T> boundaries, IComparer<T> order)
    {
        var intervals = boundaries.Chunk(2).Where(pair => pair.Length == 1 || order.Compare(pair[0], pair[1]) != 0);
        var byStart = Comparer<T[]>.Create((a, b) => order.Compare(a[0], b[0]));
        return [.. new SortedSet<T[]>(intervals, byStart).SelectMany(pair => pair)];
    }

    /// <summary>An array that holds the literal, or null if the column's type has no such value.</summary>
    private IArrowArray? TryConvert(Literal literal)
    {
        var type = column.Field.DataType;
        if (type is not (Date32Type or TimestampType))
        {
            return ScalarText.TryParse(literal.Text, type);
        }

        if (literal.TryScale(type) is not { IsExact: true, Floor: var units })
        {
            return null;
        }

        // A time beyond the type's range is clamped, which at worst lists one value too many.
        var bytes =
            type is Date32Type
                ? BitConverter.GetBytes(int.CreateSaturating(units))
                : BitConverter.GetBytes(long.CreateSaturating(units));
        return ArrowArrayFactory.BuildArray(new ArrayData(type, length: 1, 0, 0, [ArrowBuffer.Empty, new(bytes)]));
    }
}
