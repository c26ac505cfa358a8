using System.Numerics;
using System.Runtime.Intrinsics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Compares the values of any fixed-width type by their <see cref="Ordinals"/>.</summary>
internal sealed class NumberComparison(Field field, int position, Int128[] cuts, bool matchesLowest)
    : Comparison(field, position)
{
    // With more cuts than this, a search for each row is quicker than a vector pass for each cut.
    private const int MostVectorCuts = 16;

    protected override void Mark(ArrayData data, Span<ulong> matches)
    {
        using var scratch = new Arena();
        switch (data.DataType)
        {
            case BooleanType or FloatType or DoubleType:
                var ordinals = scratch.Rent(data.Length * sizeof(long)).As<long>();
                Ordinals.Fill(data, ordinals);
                Mark<long>(ordinals, matches);
                break;
            case Int8Type:
                Mark(data.Fixed<sbyte>(), matches);
                break;
            case Int16Type:
                Mark(data.Fixed<short>(), matches);
                break;
            case Int32Type or Date32Type:
                Mark(data.Fixed<int>(), matches);
                break;
            case Int64Type or TimestampType:
                Mark(data.Fixed<long>(), matches);
                break;
            default:
                Mark(data.Fixed<Int128>(), matches);
                break;
        }
    }

    protected override bool MayMatch(object? min, object? max)
    {
        var lowest = Ordinals.OfStatistic(min) is { } low ? Rank(cuts, low) : 0;
        var highest = Ordinals.OfStatistic(max) is { } high ? Rank(cuts, high) : cuts.Length;
        return Matches(lowest) || lowest != highest;
    }

    private bool Matches(int rank) => int.IsEvenInteger(rank) == matchesLowest;

    private void Mark<T>(ReadOnlySpan<T> values, Span<ulong> matches)
        where T : unmanaged, IBinaryInteger<T>, IMinMaxValue<T>
    {
        // Cuts outside the type's range are passed by every value or by none.
        var passed = Rank(cuts, Int128.CreateChecked(T.MinValue));
        var inRange = System.Array.ConvertAll(
            cuts[passed..Rank(cuts, Int128.CreateChecked(T.MaxValue))],
            T.CreateChecked
        );
        var row = 0;
        if (Vector256<T>.IsSupported && inRange.Length <= MostVectorCuts)
        {
            for (; row + 64 <= values.Length; row += 64)
            {
                matches[row >> 6] = Flips(values.Slice(row, 64), inRange) ^ (Matches(passed) ? ulong.MaxValue : 0);
            }
        }

        for (; row < values.Length; row++)
        {
            matches[row >> 6] |= (Matches(passed + Rank(inRange, values[row])) ? 1UL : 0) << row;
        }
    }

    private static ulong Flips<T>(ReadOnlySpan<T> values, T[] cuts)
    {
        ulong flips = 0;
        foreach (var cut in cuts)
        {
            for (var lane = 0; lane < values.Length; lane += Vector256<T>.Count)
            {
                flips ^=
                    (ulong)
                        Vector256
                            .GreaterThanOrEqual(Vector256.Create(values[lane..]), Vector256.Create(cut))
                            .ExtractMostSignificantBits() << lane;
            }
        }

        return flips;
    }

    private static int Rank<T>(T[] cuts, T value)
        where T : IComparisonOperators<T, T, bool>
    {
        var (low, high) = (0, cuts.Length);
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            (low, high) = value >= cuts[middle] ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
