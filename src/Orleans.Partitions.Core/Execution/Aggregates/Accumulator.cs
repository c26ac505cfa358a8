using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>
/// Keeps the running value of one partial aggregate for every group. Nulls are ignored, so a group of only nulls has a
/// null result, or a count of zero.
/// </summary>
internal abstract class Accumulator : IDisposable
{
    public abstract long Bytes { get; }

    /// <summary>Adds a column's values, of which row i belongs to the group <c>groups[i]</c>.</summary>
    public abstract void Add(ArrayData? values, ReadOnlySpan<int> groups, int groupCount);

    /// <summary>The values of a range of the groups.</summary>
    public abstract IArrowArray Results(int start, int count);

    public abstract void Dispose();

    /// <summary>An array of the values, with null where <paramref name="seen"/> is false. That may be empty.</summary>
    protected static IArrowArray Column<T>(IArrowType type, ReadOnlySpan<T> values, ReadOnlySpan<bool> seen)
        where T : unmanaged
    {
        var nulls = MemoryMarshal.AsBytes(seen).Count((byte)0);
        var bits = nulls == 0 ? [] : Buffers.Bitmap(values.Length);
        for (var row = 0; nulls > 0 && row < seen.Length; row++)
        {
            BitUtility.SetBit(bits, row, seen[row]);
        }

        return ArrowArrayFactory.BuildArray(
            new ArrayData(type, values.Length, nulls, 0, [new(bits), new(MemoryMarshal.AsBytes(values).ToArray())])
        );
    }
}
