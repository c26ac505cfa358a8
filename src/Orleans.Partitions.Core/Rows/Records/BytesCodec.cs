using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>Values that are stored as a string or as binary.</summary>
internal sealed class BytesCodec<T>(
    IArrowType natural,
    Action<T, ArrayBufferWriter<byte>> store,
    Func<ReadOnlySpan<byte>, T> load
) : PrimitiveCodec<T>
{
    public override IArrowType Type => natural;

    public override ArrayData Encode(T[] values, bool[] present, IArrowType type, string name)
    {
        var offsets = new byte[(values.Length + 1) * sizeof(int)];
        var ends = MemoryMarshal.Cast<byte, int>(offsets.AsSpan())[1..];
        var bytes = new ArrayBufferWriter<byte>();
        try
        {
            for (var row = 0; row < values.Length; row++)
            {
                if (present[row])
                {
                    store(values[row], bytes);
                }

                ends[row] = bytes.WrittenCount;
            }
        }
        catch (EncoderFallbackException error)
        {
            throw new InvalidInputException(
                $"Column '{name}' has text with half of a surrogate pair, which UTF-8 cannot hold. Correct the text.",
                error
            );
        }

        return Build(type, present, [new ArrowBuffer(offsets), new ArrowBuffer(bytes.WrittenMemory)]);
    }

    protected override T Get(ArrayData data, int row) =>
        load(data.Buffers[2].Span[data.ValueOffsets()[row]..data.ValueOffsets()[row + 1]]);
}
