using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Arrow.Packing;

/// <summary>
/// The inner loops of <see cref="Scatter"/>. Each copies one array's values to the write cursors of their slots, and
/// advances those cursors.
/// </summary>
/// <remarks>
/// The busiest loops are marked for full optimization from the start. They run long but are called seldom, so tiered
/// compilation would reach them too late.
/// </remarks>
internal static unsafe class Gather
{
    private const int CacheLine = 64;

    /// <summary>
    /// Writes fixed-width values, booleans, or the lengths of lists. A struct has no values of its own.
    /// </summary>
    public static void Values(ArrayData data, SlotGrouping rows, byte*[] cursors)
    {
        switch (data.DataType)
        {
            case StructType:
                break;
            case BooleanType:
                Bits(data.Buffers[1].Span, data.Offset, rows, cursors);
                break;
            case ListType or MapType:
                Lengths(data.ValueOffsets(), rows, cursors);
                break;
            case FixedWidthType { BitWidth: 8 }:
                Fixed(data.Fixed<byte>(), rows, cursors);
                break;
            case FixedWidthType { BitWidth: 16 }:
                Fixed(data.Fixed<short>(), rows, cursors);
                break;
            case FixedWidthType { BitWidth: 32 }:
                Fixed(data.Fixed<int>(), rows, cursors);
                break;
            case FixedWidthType { BitWidth: 64 }:
                Fixed(data.Fixed<long>(), rows, cursors);
                break;
            default:
                Fixed(data.Fixed<Vector128<byte>>(), rows, cursors);
                break;
        }
    }

    /// <summary>Writes a byte, 0 or 1, for the bit of each row. An empty bitmap counts as all ones.</summary>
    public static void Bits(ReadOnlySpan<byte> bits, int offset, SlotGrouping rows, byte*[] cursors)
    {
        var set = new Validity(bits, offset);
        for (var slot = 0; slot < rows.Slots; slot++)
        {
            var target = cursors[slot];
            foreach (var row in rows[slot])
            {
                *target++ = set[row] ? (byte)1 : (byte)0;
            }

            cursors[slot] = target;
        }
    }

    /// <summary>Adds the lengths of each slot's strings to its total.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void MeasureStrings(ArrayData data, SlotGrouping rows, long[] bytes)
    {
        var strings = new StringColumn(data);
        for (var slot = 0; slot < rows.Slots; slot++)
        {
            long sum = 0;
            foreach (var row in rows[slot])
            {
                sum += strings.Locate(row, out _);
            }

            bytes[slot] += sum;
        }
    }

    /// <summary>Writes each string's length at one cursor of its slot, and its bytes at the other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Strings(ArrayData data, SlotGrouping rows, byte*[] lengthCursors, byte*[] byteCursors)
    {
        var strings = new StringColumn(data);
        var all = (data.Dictionary ?? data).Buffers[2].Span;
        fixed (byte* source = all)
        {
            for (var slot = 0; slot < rows.Slots; slot++)
            {
                var lengths = (int*)lengthCursors[slot];
                var target = byteCursors[slot];
                foreach (var row in rows[slot])
                {
                    var length = *lengths++ = strings.Locate(row, out var start);
                    // A short string is copied as one vector. The next string overwrites the excess.
                    if (length <= PackedRows.Slack && (uint)start + (uint)PackedRows.Slack <= all.Length)
                    {
                        Vector128.Load(source + start).Store(target);
                    }
                    else
                    {
                        all.Slice(start, length).CopyTo(new Span<byte>(target, length));
                    }

                    target += length;
                }

                lengthCursors[slot] = (byte*)lengths;
                byteCursors[slot] = target;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Fixed<T>(ReadOnlySpan<T> values, SlotGrouping rows, byte*[] cursors)
        where T : unmanaged
    {
        if (rows.IsWhole)
        {
            values[..rows[0].Length].CopyTo(new Span<T>(cursors[0], rows[0].Length));
            cursors[0] += (long)rows[0].Length * sizeof(T);
            return;
        }

        fixed (T* source = values)
        {
            // Memory is read far more quickly from end to end than a slot at a time, so the array is first pulled into
            // the cache. That is skipped for a list's elements when they are only a part of their array.
            if (rows.Count == values.Length)
            {
                for (var line = (byte*)source; line < source + values.Length; line += CacheLine)
                {
                    Volatile.Read(ref *line);
                }
            }

            for (var slot = 0; slot < rows.Slots; slot++)
            {
                var target = (T*)cursors[slot];
                foreach (var row in rows[slot])
                {
                    Unsafe.WriteUnaligned(target++, Unsafe.ReadUnaligned<T>(source + row));
                }

                cursors[slot] = (byte*)target;
            }
        }
    }

    private static void Lengths(ReadOnlySpan<int> offsets, SlotGrouping rows, byte*[] cursors)
    {
        for (var slot = 0; slot < rows.Slots; slot++)
        {
            var target = (int*)cursors[slot];
            foreach (var row in rows[slot])
            {
                *target++ = offsets[row + 1] - offsets[row];
            }

            cursors[slot] = (byte*)target;
        }
    }

    /// <summary>Where each row's bytes lie, in a plain or a dictionary array.</summary>
    private readonly ref struct StringColumn(ArrayData data)
    {
        private readonly ReadOnlySpan<int> _offsets = (data.Dictionary ?? data).ValueOffsets();
        private readonly ReadOnlySpan<int> _entries = data.Dictionary is null ? [] : data.Fixed<int>();
        private readonly Validity _valid = data.Validity();

        /// <summary>Returns the length of a row's value, which is zero for null, and gives where it starts.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Locate(int row, out int start)
        {
            if (!_valid[row])
            {
                return start = 0;
            }

            var entry = _entries.IsEmpty ? row : _entries[row];
            start = _offsets[entry];
            return _offsets[entry + 1] - start;
        }
    }
}
