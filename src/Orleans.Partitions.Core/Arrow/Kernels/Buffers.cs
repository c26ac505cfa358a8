using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Arrow.Kernels;

/// <summary>Typed views of an array's buffers, with its offset already applied.</summary>
internal static class Buffers
{
    /// <summary>The values of a fixed-width array, or the indices of a dictionary array.</summary>
    public static ReadOnlySpan<T> Fixed<T>(this ArrayData data)
        where T : unmanaged =>
        data.Length == 0 ? [] : MemoryMarshal.Cast<byte, T>(data.Buffers[1].Span).Slice(data.Offset, data.Length);

    /// <summary>A copy of a boolean array's values, as 0 and 1.</summary>
    public static sbyte[] Flags(this ArrayData data)
    {
        var bits = data.Buffers[1].Span;
        var flags = new sbyte[data.Length];
        for (var row = 0; row < flags.Length; row++)
        {
            flags[row] = BitUtility.GetBit(bits, data.Offset + row) ? (sbyte)1 : (sbyte)0;
        }

        return flags;
    }

    /// <summary>Where each value of a string, binary, list or map array starts, and where the last one ends.</summary>
    public static ReadOnlySpan<int> ValueOffsets(this ArrayData data) =>
        data.Length == 0
            ? [0]
            : MemoryMarshal.Cast<byte, int>(data.Buffers[1].Span).Slice(data.Offset, data.Length + 1);

    /// <summary>The elements that the rows of a list or map array hold.</summary>
    public static ArrayData Elements(this ArrayData data) =>
        data.Children[0].Slice(data.ValueOffsets()[0], data.ValueOffsets()[^1] - data.ValueOffsets()[0]);

    /// <summary>One field of a struct array, or the keys or the values of a map's entries.</summary>
    public static ArrayData Field(this ArrayData data, int index) =>
        data.Children[index].Slice(data.Offset, data.Length);

    /// <summary>Which rows are not null.</summary>
    public static Validity Validity(this ArrayData data) =>
        data.NullCount == 0 ? default : new(data.Buffers[0].Span, data.Offset);

    /// <summary>The bytes of one value of a fixed-width type other than boolean.</summary>
    public static int ByteWidth(this IArrowType type) => ((FixedWidthType)type).BitWidth / 8;

    /// <summary>
    /// Memory that is not cleared. It comes from the arena if there is one, and otherwise from the managed heap.
    /// </summary>
    public static Memory<byte> Allocate(long bytes, Arena? arena = null) =>
        bytes > System.Array.MaxLength
            ? throw TooLarge(bytes)
            : arena?.Rent((int)bytes) ?? GC.AllocateUninitializedArray<byte>((int)bytes);

    /// <summary>The error for a kernel that meets a type which <c>TableTypes</c> should have converted.</summary>
    public static NotSupportedException NotATableType(IArrowType type) => new($"A table holds no {type.Name} values.");

    public static InvalidInputException TooLarge(long bytes) =>
        new($"One column of a batch would take {bytes} bytes, and the limit is 2 GiB. Use smaller batches.");

    /// <summary>A bit for each row, all clear.</summary>
    public static byte[] Bitmap(int rows) => new byte[(rows + 7) >> 3];

    public static Span<T> As<T>(this Memory<byte> memory)
        where T : unmanaged => MemoryMarshal.Cast<byte, T>(memory.Span);
}
