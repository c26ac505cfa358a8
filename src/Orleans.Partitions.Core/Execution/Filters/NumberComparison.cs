using System.Numerics;
using System.Runtime.Intrinsics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Compares the values of any fixed-width type by their <see cref="Ordinals"/>.</summary>
internal sealed class NumberComparison(FilterColumn column, Int128[] boundaries, bool matchesLowest)
    : Comparison(column, matchesLowest)
{
    // With more boundaries than this, a search for each row is quicker than a vector pass for each boundary.
    private const int MostVectorBoundaries = 16;

    protected override void SetMatches(ArrayData data, Span<ulong> matches)
    {
        using var scratch = new Arena();
        switch (data.DataType)
        {
            case BooleanType or FloatType or DoubleType:
                var ordinals = scratch.Rent(data.Length * sizeof(long)).As<long>();
                Ordinals.Fill(data, ordinals);
                SetMatches<long>(ordinals, matches);
                break;
            case Int8Type:
                SetMatches(data.Fixed<sbyte>(), matches);
                break;
            case Int16Type:
                SetMatches(data.Fixed<short>(), matches);
                break;
            case Int32Type or Date32Type:
                SetMatches(data.Fixed<int>(), matches);
                break;
            case Int64Type or TimestampType:
                SetMatches(data.Fixed<long>(), matches);
                break;
            default:
                SetMatches(data.Fixed<Int128>(), matches);
                break;
        }
    }

    protected override (int Lowest, int Highest) RanksOf(object? min, object? max)
    {
        var lowest = Ordinals.OfStatistic(min) is { } low ? Rank(boundaries, low) : 0;
        var highest = Ordinals.OfStatistic(max) is { } high ? Rank(boundaries, high) : boundaries.Length;
        return (lowest, highest);
    }

    private void SetMatches<T>(ReadOnlySpan<T> values, Span<ulong> matches)
        where T : unmanaged, IBinaryInteger<T>, IMinMaxValue<T>
    {
        // Boundaries below the type's range count for every value, and those above it for none.
        var belowRange = Rank(boundaries, Int128.CreateChecked(T.MinValue));
        var endOfRange = Rank(boundaries, Int128.CreateChecked(T.MaxValue));
        var inRange = System.Array.ConvertAll(boundaries[belowRange..endOfRange], T.CreateChecked);
        var row = 0;
        if (Vector256<T>.IsSupported && inRange.Length <= MostVectorBoundaries)
        {
            var unflipped = RankMatches(belowRange) ? ulong.MaxValue : 0;
            for (; row + 64 <= values.Length; row += 64)
            {
                matches[row >> 6] = unflipped ^ OddRanks(values.Slice(row, 64), inRange);
            }
        }

        for (; row < values.Length; row++)
        {
            matches[row >> 6] |= (RankMatches(belowRange + Rank(inRange, values[row])) ? 1UL : 0) << row;
        }
    }

    /// <summary>A bit for each of 64 values, set where an odd number of boundaries is at or below it.</summary>
    private static ulong OddRanks<T>(ReadOnlySpan<T> values, T[] boundaries)
    {
        ulong flips = 0;
        foreach (var boundary in boundaries)
        {
            for (var lane = 0; lane < values.Length; lane += Vector256<T>.Count)
            {
                var isPast = Vector256.GreaterThanOrEqual(Vector256.Create(values[lane..]), Vector256.Create(boundary));
                flips ^= (ulong)isPast.ExtractMostSignificantBits() << lane;
            }
        }

        return flips;
    }

    private static int Rank<T>(T[] boundaries, T value)
        where T : IComparisonOperators<T, T, bool>
    {
        var (low, high) = (0, boundaries.Length);
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            (low, high) = value >= boundaries[middle] ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
