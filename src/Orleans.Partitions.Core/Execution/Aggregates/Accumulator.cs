using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>One running value for each group of an aggregate. Null inputs are passed over, and a group with no other has a null result.</summary>
internal abstract class Accumulator : IDisposable
{
    public abstract long Bytes { get; }

    /// <summary>Folds in a column, whose row i belongs to group <c>groups[i]</c> of <paramref name="groupCount"/>.</summary>
    public abstract void Add(ArrayData? values, ReadOnlySpan<int> groups, int groupCount);

    public abstract IArrowArray Results(int start, int count);

    public abstract void Dispose();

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
