using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Arrow.Packing;

/// <summary>
/// Joins <see cref="PackedRows"/> into one batch. It reads all their frames side by side, a section at a time. The
/// bytes may have come over the network, so every read is bounds-checked.
/// </summary>
internal sealed class Unpacker
{
    private readonly Frame[] _frames;
    private readonly Arena? _arena;

    private Unpacker(Frame[] frames, Arena? arena)
    {
        _frames = frames;
        _arena = arena;
    }

    /// <summary>A copy of the rows, in <paramref name="arena"/> if there is one, which the batch then owns.</summary>
    public static RecordBatch Unpack(Schema schema, IEnumerable<PackedRows> runs, Arena? arena)
    {
        var frames = new List<Frame>();
        var counts = new List<int>();
        foreach (var run in runs)
        {
            var start = 0;
            while (start < run.Length)
            {
                var header = MemoryMarshal.Cast<byte, int>(run.Bytes.Slice(start, PackedRows.FrameHeader));
                var (frameRows, frameBytes) = (header[0], header[1]);
                ArgumentOutOfRangeException.ThrowIfLessThan(frameBytes, PackedRows.FrameHeader, nameof(runs));
                frames.Add(new Frame(run, start + PackedRows.FrameHeader));
                counts.Add(frameRows);
                start += frameBytes;
            }
        }

        var unpacker = new Unpacker([.. frames], arena);
        int[] rows = [.. counts];
        var columns = schema
            .FieldsList.Select(field => ArrowArrayFactory.BuildArray(unpacker.Read(field.DataType, rows)))
            .ToList();
        return new OwnedBatch(schema, columns, rows.Sum(), arena);
    }

    /// <summary>
    /// Reads the next section of every frame, where <paramref name="counts"/> says how many values each frame has.
    /// </summary>
    private ArrayData Read(IArrowType type, int[] counts)
    {
        var length = counts.Sum();
        var (validity, nulls) = ReadValidity(counts, length);
        var header = new ArrayHeader(type, length, nulls, validity);
        switch (type)
        {
            case BooleanType:
                return header.WithValues(ToBits(Join(counts, width: 1).Span));
            case StringType or BinaryType:
                var offsets = ReadOffsets(counts, length, out var bytes);
                return header.WithBytes(offsets, new ArrowBuffer(Join(bytes, width: 1)));
            case ListType or MapType:
                var starts = ReadOffsets(counts, length, out var elements);
                return header.WithElements(starts, Read(((NestedType)type).Fields[0].DataType, elements));
            case StructType record:
                return header.WithFields([.. record.Fields.Select(field => Read(field.DataType, counts))]);
            default:
                return header.WithValues(new ArrowBuffer(Join(counts, type.ByteWidth())));
        }
    }

    private Memory<byte> Join(int[] counts, int width)
    {
        var joined = Buffers.Allocate(counts.Sum(count => (long)count) * width, _arena);
        var target = joined.Span;
        for (var frame = 0; frame < counts.Length; frame++)
        {
            var values = _frames[frame].Take(counts[frame] * width);
            values.CopyTo(target);
            target = target[values.Length..];
        }

        return joined;
    }

    private (ArrowBuffer Bits, int Nulls) ReadValidity(int[] counts, int length)
    {
        Span<byte> valid = default;
        for (int frame = 0, row = 0; frame < counts.Length; row += counts[frame++])
        {
            if (_frames[frame].Take(1)[0] == 0)
            {
                continue;
            }

            if (valid.IsEmpty)
            {
                valid = Buffers.Allocate(length, _arena).Span;
                valid.Fill(1);
            }

            _frames[frame].Take(counts[frame]).CopyTo(valid[row..]);
        }

        var nulls = valid.Count((byte)0);
        return (nulls == 0 ? ArrowBuffer.Empty : ToBits(valid), nulls);
    }

    /// <summary>Turns lengths into Arrow offsets, and gives the sum of each frame's lengths.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ArrowBuffer ReadOffsets(int[] counts, int length, out int[] sums)
    {
        var buffer = Buffers.Allocate((length + 1L) * sizeof(int), _arena);
        var offsets = buffer.As<int>();
        long end = offsets[0] = 0;
        sums = new int[counts.Length];
        for (int frame = 0, row = 1; frame < counts.Length; row += counts[frame++])
        {
            var start = end;
            var lengths = MemoryMarshal.Cast<byte, uint>(_frames[frame].Take(counts[frame] * sizeof(int)));
            var ends = offsets.Slice(row, lengths.Length);
            for (var i = 0; i < lengths.Length; i++)
            {
                ends[i] = (int)(end += lengths[i]);
            }

            sums[frame] = end > int.MaxValue ? throw Buffers.TooLarge(end) : (int)(end - start);
        }

        return new ArrowBuffer(buffer);
    }

    private static ArrowBuffer ToBits(ReadOnlySpan<byte> flags)
    {
        var bits = Buffers.Bitmap(flags.Length);
        var words = MemoryMarshal.Cast<byte, ulong>(flags);
        for (var i = 0; i < words.Length; i++)
        {
            // The product holds the low bit of each of the eight bytes in its top byte.
            bits[i] = (byte)((words[i] * 0x0102040810204080) >> 56);
        }

        for (var i = words.Length * 8; i < flags.Length; i++)
        {
            bits[i >> 3] |= (byte)(flags[i] << (i & 7));
        }

        return new ArrowBuffer(bits);
    }

    /// <summary>A read position in one frame.</summary>
    private struct Frame(PackedRows run, int position)
    {
        public ReadOnlySpan<byte> Take(int bytes)
        {
            position += bytes;
            return run.Bytes.Slice(position - bytes, bytes);
        }
    }
}
