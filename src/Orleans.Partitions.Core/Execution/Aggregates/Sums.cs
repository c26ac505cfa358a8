using System.Numerics;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>Turns the sums that accumulators keep into the columns of a result.</summary>
internal static class Sums
{
    /// <summary>128-bit sums as longs or as decimals of fewer digits, or null if one does not fit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static IArrowArray? TryNarrow(ArrayData sums, IArrowType type)
    {
        var most = type is Decimal128Type number ? (Int128)BigInteger.Pow(10, number.Precision) - 1 : long.MaxValue;
        var least = type is Decimal128Type ? -most : long.MinValue;
        var wide = sums.Fixed<Int128>();
        var memory = Buffers.Allocate((long)wide.Length * sizeof(long));
        var narrow = memory.As<long>();
        for (var row = 0; row < wide.Length; row++)
        {
            if (wide[row] < least || wide[row] > most)
            {
                return null;
            }

            narrow[row] = (long)wide[row];
        }

        return WithValues(sums, type, type is Decimal128Type ? sums.Buffers[1] : new ArrowBuffer(memory));
    }

    /// <summary>Each sum, which is a 128-bit decimal or a double, divided by its count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static IArrowArray Mean(ArrayData sums, ArrayData countColumn)
    {
        var unit = Math.Pow(10, (sums.DataType as Decimal128Type)?.Scale ?? 0);
        var exact = sums.DataType is Decimal128Type ? sums.Fixed<Int128>() : [];
        var floating = exact.IsEmpty ? sums.Fixed<double>() : [];
        var counts = countColumn.Fixed<long>();
        var memory = Buffers.Allocate((long)counts.Length * sizeof(double));
        var means = memory.As<double>();
        for (var row = 0; row < means.Length; row++)
        {
            var sum = exact.IsEmpty ? floating[row] : ToDouble(exact[row]);
            means[row] = sum / (unit * counts[row]);
        }

        return WithValues(sums, DoubleType.Default, new ArrowBuffer(memory));
    }

    // Most sums fit in a long, which the processor converts in one instruction.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double ToDouble(Int128 sum) => sum == (long)sum ? (long)sum : (double)sum;

    // The result is null where the sum is. Accumulators make arrays with no offset, so the validity bits can be shared.
    private static IArrowArray WithValues(ArrayData sums, IArrowType type, ArrowBuffer values) =>
        ArrowArrayFactory.BuildArray(new ArrayData(type, sums.Length, sums.NullCount, 0, [sums.Buffers[0], values]));
}
