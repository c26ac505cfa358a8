using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;

namespace Orleans.Partitions.Keys;

/// <summary>The buffers of a column that is not nested, with its offset applied.</summary>
internal readonly ref struct FlatColumn(ArrayData data)
{
    private readonly ReadOnlySpan<byte> _validity = data.NullCount == 0 || data.Buffers.Length == 0 ? default : data.Buffers[0].Span;
    private readonly int _offset = data.Offset;

    public bool MayHaveNulls => !_validity.IsEmpty;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsNull(int row) => MayHaveNulls && !BitUtility.GetBit(_validity, _offset + row);

    /// <summary>The fixed-width values, or a dictionary's indices. What lies under a null is arbitrary.</summary>
    public ReadOnlySpan<T> Values<T>()
        where T : struct => data.Length == 0 ? default : MemoryMarshal.Cast<byte, T>(data.Buffers[1].Span).Slice(_offset, data.Length);

    /// <summary>A boolean column's values as 0 and 1.</summary>
    public sbyte[] Flags()
    {
        var bits = data.Buffers[1].Span;
        var flags = new sbyte[data.Length];
        for (var row = 0; row < flags.Length; row++)
        {
            flags[row] = BitUtility.GetBit(bits, _offset + row) ? (sbyte)1 : (sbyte)0;
        }

        return flags;
    }
}
