using System.Buffers;
using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Arrow.Keys;

/// <summary>
/// Spells keys as bytes that compare as Spark SQL compares the keys. Layouts store these bytes, so they are part of the
/// table format.
/// </summary>
/// <remarks>
/// Each column is a marker, 0 for null and 1 otherwise, and then its value. A number is big-endian with its sign bit
/// flipped, and all zeros when null; a negative float has its other bits flipped too. Text and binary end with 0, and
/// spell the bytes 0 and 1 as 1 1 and 1 2. So no key is a prefix of another, and a key's first columns are a prefix of it.
/// A descending column is inverted, which puts its nulls last.
/// </remarks>
internal static class KeyEncoder
{
    internal const byte Null = 0,
        Present = 1,
        End = 0,
        Escape = 1;

    /// <summary>Whether the type can be a key.</summary>
    public static bool Supports(IArrowType type) =>
        type is BinaryType or StringType or DictionaryType || ValueWidth(type) > 0;

    public static EncodedKeys Encode(IReadOnlyList<IArrowArray> columns, IReadOnlyList<bool>? descending = null)
    {
        var rows = columns[0].Length;

        // Where each row's next column goes. After the last column, that is where each key ends.
        var cursors = ArrayPool<int>.Shared.Rent(rows);
        var (bytes, width) = Measure(columns, cursors.AsSpan(0, rows));
        var output = ArrayPool<byte>.Shared.Rent(bytes);
        for (var column = 0; column < columns.Count; column++)
        {
            Write(columns[column].Data, output, cursors.AsSpan(0, rows), descending?[column] ?? false);
        }

        if (width is null)
        {
            return new EncodedKeys(rows, output, 0, cursors);
        }

        ArrayPool<int>.Shared.Return(cursors);
        return new EncodedKeys(rows, output, width.Value, null);
    }

    /// <summary>The columns of ascending keys. Every NaN comes back as one NaN, and -0.0 as 0.0.</summary>
    public static IArrowArray[] Decode(IReadOnlyList<IArrowType> types, IReadOnlyList<ReadOnlyMemory<byte>> keys) =>
        KeyDecoder.Decode(types, keys);

    /// <summary>The bytes of a fixed-width value after its marker, or 0 for any other type.</summary>
    internal static int ValueWidth(IArrowType type) =>
        type.TypeId switch
        {
            ArrowTypeId.Boolean or ArrowTypeId.Int8 => 1,
            ArrowTypeId.Int16 => 2,
            ArrowTypeId.Int32 or ArrowTypeId.Date32 or ArrowTypeId.Float => 4,
            ArrowTypeId.Int64 or ArrowTypeId.Timestamp or ArrowTypeId.Double => 8,
            ArrowTypeId.Decimal128 => 16,
            _ => 0,
        };

    internal static InvalidInputException NotAKey(IArrowType type) =>
        new(
            $"A column of type {type.DeltaName()} cannot be a key. Choose a column that is not a struct, array or map."
        );

    private static (int Bytes, int? Width) Measure(IReadOnlyList<IArrowArray> columns, Span<int> starts)
    {
        var (width, isFixed) = (0, true);
        starts.Clear();
        foreach (var column in columns)
        {
            var type = column.Data.DataType;
            width += 1 + (Supports(type) ? ValueWidth(type) : throw NotAKey(type));
            if (ValueWidth(type) == 0)
            {
                isFixed = false;
                AddLengths(new BytesColumn(column.Data), starts);
            }
        }

        long total = 0;
        foreach (ref var start in starts)
        {
            (start, total) = ((int)total, total + start + width);
        }

        return total <= System.Array.MaxLength
            ? ((int)total, isFixed ? width : null)
            : throw new InvalidInputException(
                "The keys of one batch come to more than 2 GiB. Choose shorter keys, or send smaller batches."
            );
    }

    private static void AddLengths(BytesColumn column, Span<int> lengths)
    {
        var needsEscapes = column.All.ContainsAny(End, Escape);
        for (var row = 0; row < lengths.Length; row++)
        {
            if (!column.IsNull(row))
            {
                var value = column[row];
                lengths[row] += value.Length + 1 + (needsEscapes ? value.Count(End) + value.Count(Escape) : 0);
            }
        }
    }

    private static void Write(ArrayData data, Span<byte> output, Span<int> cursors, bool descending)
    {
        var starts = descending ? cursors.ToArray() : [];
        var valid = data.Validity();
        switch (data.DataType.TypeId)
        {
            case ArrowTypeId.Boolean:
                WriteNumbers<sbyte, Signed<sbyte>>(valid, data.Flags(), output, cursors);
                break;
            case ArrowTypeId.Int8:
                WriteNumbers<sbyte, Signed<sbyte>>(valid, data.Fixed<sbyte>(), output, cursors);
                break;
            case ArrowTypeId.Int16:
                WriteNumbers<short, Signed<short>>(valid, data.Fixed<short>(), output, cursors);
                break;
            case ArrowTypeId.Int32 or ArrowTypeId.Date32:
                WriteNumbers<int, Signed<int>>(valid, data.Fixed<int>(), output, cursors);
                break;
            case ArrowTypeId.Int64 or ArrowTypeId.Timestamp:
                WriteNumbers<long, Signed<long>>(valid, data.Fixed<long>(), output, cursors);
                break;
            case ArrowTypeId.Decimal128:
                WriteNumbers<Int128, Signed<Int128>>(valid, data.Fixed<Int128>(), output, cursors);
                break;
            case ArrowTypeId.Float:
                WriteNumbers<int, FloatOrder>(valid, data.Fixed<int>(), output, cursors);
                break;
            case ArrowTypeId.Double:
                WriteNumbers<long, DoubleOrder>(valid, data.Fixed<long>(), output, cursors);
                break;
            default:
                WriteBytes(new BytesColumn(data), output, cursors);
                break;
        }

        for (var row = 0; row < starts.Length; row++)
        {
            foreach (ref var part in output[starts[row]..cursors[row]])
            {
                part = (byte)~part;
            }
        }
    }

    private static void WriteNumbers<T, TOrder>(
        Validity valid,
        ReadOnlySpan<T> values,
        Span<byte> output,
        Span<int> cursors
    )
        where T : unmanaged, IBinaryInteger<T>, IMinMaxValue<T>
        where TOrder : struct, IOrder<T>
    {
        var width = 1 + T.Zero.GetByteCount();
        for (var row = 0; row < values.Length; row++)
        {
            var target = output.Slice(cursors[row], width);
            var isNull = !valid[row];
            target[0] = isNull ? Null : Present;
            (isNull ? T.Zero : TOrder.AsSigned(values[row]) ^ T.MinValue).TryWriteBigEndian(target[1..], out _);
            cursors[row] += width;
        }
    }

    private static void WriteBytes(BytesColumn column, Span<byte> output, Span<int> cursors)
    {
        var needsEscapes = column.All.ContainsAny(End, Escape);
        for (var row = 0; row < cursors.Length; row++)
        {
            ref var at = ref cursors[row];
            if (column.IsNull(row))
            {
                output[at++] = Null;
                continue;
            }

            output[at++] = Present;
            var rest = column[row];
            while (needsEscapes && rest.IndexOfAny(End, Escape) is >= 0 and var plain)
            {
                rest[..plain].CopyTo(output[at..]);
                at += plain;
                output[at++] = Escape;
                output[at++] = (byte)(rest[plain] + 1);
                rest = rest[(plain + 1)..];
            }

            rest.CopyTo(output[at..]);
            at += rest.Length;
            output[at++] = End;
        }
    }

    private interface IOrder<T>
    {
        /// <summary>Turns a value's bits into a signed integer that sorts as the value does.</summary>
        static abstract T AsSigned(T bits);
    }

    private readonly struct Signed<T> : IOrder<T>
    {
        public static T AsSigned(T bits) => bits;
    }

    private readonly struct FloatOrder : IOrder<int>
    {
        public static int AsSigned(int bits) => FloatBits.FlipNegative(FloatBits.Normal(bits));
    }

    private readonly struct DoubleOrder : IOrder<long>
    {
        public static long AsSigned(long bits) => FloatBits.FlipNegative(FloatBits.Normal(bits));
    }
}
