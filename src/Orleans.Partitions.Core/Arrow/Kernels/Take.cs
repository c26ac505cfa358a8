using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Arrow.Kernels;

/// <summary>Copies chosen rows into new arrays. A row of -1 gives null, and a dictionary comes out decoded.</summary>
internal static class Take
{
    // A string of up to this many bytes is copied by one vector instruction.
    private const int ShortValue = 16;

    /// <summary>
    /// Copies the rows. The result lives as long as the arena if one is given, and is managed memory otherwise.
    /// </summary>
    public static IArrowArray Array(IArrowArray array, ReadOnlySpan<int> rows, Arena? arena = null) =>
        ArrowArrayFactory.BuildArray(Data(array.Data, rows, rows.Contains(-1), arena));

    /// <inheritdoc cref="Array"/>
    public static RecordBatch Batch(RecordBatch batch, ReadOnlySpan<int> rows, Arena? arena = null)
    {
        var addsNulls = rows.Contains(-1);
        var columns = new IArrowArray[batch.ColumnCount];
        for (var column = 0; column < columns.Length; column++)
        {
            columns[column] = ArrowArrayFactory.BuildArray(Data(batch.Column(column).Data, rows, addsNulls, arena));
        }

        return new RecordBatch(Arrays.PlainSchema(batch.Schema), columns, rows.Length);
    }

    /// <summary>As <see cref="Batch"/>, in pooled memory that disposing of the batch gives back.</summary>
    public static RecordBatch Pooled(RecordBatch batch, ReadOnlySpan<int> rows)
    {
        var arena = new Arena();
        var taken = Batch(batch, rows, arena);
        return new OwnedBatch(taken.Schema, taken.Arrays, taken.Length, arena);
    }

    private static ArrayData Data(ArrayData data, ReadOnlySpan<int> rows, bool addsNulls, Arena? arena)
    {
        if (data.DataType is DictionaryType)
        {
            return Decoded(data, rows, arena);
        }

        var (validity, nulls) = addsNulls || data.NullCount != 0 ? ValidBits(data, rows) : (ArrowBuffer.Empty, 0);
        var header = new ArrayHeader(data.DataType, rows.Length, nulls, validity);
        switch (data.DataType)
        {
            case BooleanType:
                return header.WithValues(Bits(data, rows));
            case FixedWidthType:
                return header.WithValues(Fixed(data, rows, arena));
            case StringType or BinaryType:
                var offsets = Offsets(data, rows, arena);
                return header.WithBytes(new(offsets), Bytes(data, rows, offsets.As<int>(), arena));
            case ListType or MapType:
                var starts = Offsets(data, rows, arena);
                var elements = Data(data.Children[0], Elements(data, rows, starts.As<int>()), addsNulls: false, arena);
                return header.WithElements(new(starts), elements);
            case StructType:
                var fields = new ArrayData[data.Children.Length];
                for (var field = 0; field < fields.Length; field++)
                {
                    fields[field] = Data(data.Field(field), rows, addsNulls, arena);
                }

                return header.WithFields(fields);
            default:
                throw Buffers.NotATableType(data.DataType);
        }
    }

    private static ArrayData Decoded(ArrayData data, ReadOnlySpan<int> rows, Arena? arena)
    {
        using var scratch = new Arena();
        var entries = scratch.Rent(rows.Length * sizeof(int)).As<int>();
        var indices = data.Fixed<int>();
        var valid = data.Validity();
        for (var i = 0; i < rows.Length; i++)
        {
            entries[i] = rows[i] >= 0 && valid[rows[i]] ? indices[rows[i]] : -1;
        }

        return Data(data.Dictionary, entries, entries.Contains(-1), arena);
    }

    private static (ArrowBuffer Bits, int Nulls) ValidBits(ArrayData data, ReadOnlySpan<int> rows)
    {
        var valid = data.Validity();
        var bits = Buffers.Bitmap(rows.Length);
        var nulls = rows.Length;
        for (var i = 0; i < rows.Length; i++)
        {
            var bit = rows[i] >= 0 && valid[rows[i]] ? 1 : 0;
            bits[i >> 3] |= (byte)(bit << (i & 7));
            nulls -= bit;
        }

        return (nulls == 0 ? ArrowBuffer.Empty : new ArrowBuffer(bits), nulls);
    }

    private static ArrowBuffer Bits(ArrayData data, ReadOnlySpan<int> rows)
    {
        var values = data.Buffers[1].Span;
        var bits = Buffers.Bitmap(rows.Length);
        for (var i = 0; i < rows.Length; i++)
        {
            if (rows[i] >= 0 && BitUtility.GetBit(values, data.Offset + rows[i]))
            {
                BitUtility.SetBit(bits, i);
            }
        }

        return new ArrowBuffer(bits);
    }

    private static ArrowBuffer Fixed(ArrayData data, ReadOnlySpan<int> rows, Arena? arena)
    {
        var width = data.DataType.ByteWidth();
        var values = Buffers.Allocate((long)rows.Length * width, arena);
        switch (width)
        {
            case 1:
                Gather(data.Fixed<byte>(), rows, values.Span);
                break;
            case 2:
                Gather(data.Fixed<short>(), rows, values.As<short>());
                break;
            case 4:
                Gather(data.Fixed<int>(), rows, values.As<int>());
                break;
            case 8:
                Gather(data.Fixed<long>(), rows, values.As<long>());
                break;
            case 16:
                Gather(data.Fixed<Int128>(), rows, values.As<Int128>());
                break;
            default:
                throw Buffers.NotATableType(data.DataType);
        }

        return new ArrowBuffer(values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Gather<T>(ReadOnlySpan<T> source, ReadOnlySpan<int> rows, Span<T> target)
        where T : unmanaged
    {
        for (var i = 0; i < rows.Length; i++)
        {
            var row = rows[i];
            target[i] = row < 0 ? default : source[row];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Memory<byte> Offsets(ArrayData data, ReadOnlySpan<int> rows, Arena? arena)
    {
        var source = data.ValueOffsets();
        var memory = Buffers.Allocate((rows.Length + 1L) * sizeof(int), arena);
        var target = memory.As<int>();
        long end = target[0] = 0;
        for (var i = 0; i < rows.Length; i++)
        {
            var row = rows[i];
            end += row < 0 ? 0 : source[row + 1] - source[row];
            target[i + 1] = (int)end;
        }

        return end <= int.MaxValue ? memory : throw Buffers.TooLarge(end);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ArrowBuffer Bytes(ArrayData data, ReadOnlySpan<int> rows, ReadOnlySpan<int> offsets, Arena? arena)
    {
        var starts = data.ValueOffsets();
        var source = data.Buffers[2].Span;
        var memory = Buffers.Allocate((long)offsets[^1] + ShortValue, arena);
        var target = memory.Span;
        for (var i = 0; i < rows.Length; i++)
        {
            var length = offsets[i + 1] - offsets[i];
            if (length == 0)
            {
                continue;
            }

            // For a short value, one vector copy is quicker than a call. It writes past the value's end, where the next
            // value overwrites it, and the buffer has room to spare after the last.
            var start = starts[rows[i]];
            if (length <= ShortValue && (uint)start + ShortValue <= (uint)source.Length)
            {
                var block = Vector128.LoadUnsafe(ref MemoryMarshal.GetReference(source), (uint)start);
                block.StoreUnsafe(ref target[offsets[i]]);
            }
            else
            {
                source.Slice(start, length).CopyTo(target[offsets[i]..]);
            }
        }

        return new ArrowBuffer(memory[..offsets[^1]]);
    }

    /// <summary>The positions in the child array of the elements that the chosen rows hold.</summary>
    private static int[] Elements(ArrayData data, ReadOnlySpan<int> rows, ReadOnlySpan<int> offsets)
    {
        var starts = data.ValueOffsets();
        var elements = GC.AllocateUninitializedArray<int>(offsets[^1]);
        for (var i = 0; i < rows.Length; i++)
        {
            for (var at = offsets[i]; at < offsets[i + 1]; at++)
            {
                elements[at] = starts[rows[i]] + at - offsets[i];
            }
        }

        return elements;
    }
}
