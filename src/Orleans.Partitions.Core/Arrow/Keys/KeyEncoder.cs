using System.Buffers;
using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Arrow.Keys;

/// <summary>
/// Encodes keys as bytes whose order is the order that Spark SQL gives the keys. Layouts store these bytes, so they are
/// part of the table format.
/// </summary>
/// <remarks>
/// <para>Each column is a marker byte, 0 for null and 1 otherwise, and then its value:</para>
/// <list type="bullet">
/// <item>
/// A number is big-endian with its sign bit flipped, and is all zeros when null. A negative float has its other bits
/// flipped too.
/// </item>
/// <item>A string or binary value ends with the byte 0. Inside it, 0 is written as 1 1, and 1 as 1 2.</item>
/// <item>A descending column has all its bits inverted, which also puts its nulls last.</item>
/// </list>
/// <para>So no key is a prefix of another, and the encoding of a key's first columns is a prefix of the key's.</para>
/// </remarks>
internal static class KeyEncoder
{
    // The marker before each column's value.
    internal const byte Null = 0;
    internal const byte Present = 1;

    // The bytes that have a meaning inside a string or binary value.
    internal const byte End = 0;
    internal const byte Escape = 1;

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
            return new EncodedKeys(rows, output, width: 0, ends: cursors);
        }

        ArrayPool<int>.Shared.Return(cursors);
        return new EncodedKeys(rows, output, width.Value, ends: null);
    }

    /// <summary>Decodes ascending keys into columns. Every NaN comes back as the same NaN, and -0.0 as 0.0.</summary>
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

    /// <summary>
    /// Fills in where each key starts. Returns the length of all the keys, and that of each one if they are alike.
    /// </summary>
    private static (int Bytes, int? Width) Measure(IReadOnlyList<IArrowArray> columns, Span<int> starts)
    {
        var width = 0;
        var isFixed = true;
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

        // So far each entry is the length of its key's strings. A running total turns the entries into positions.
        long total = 0;
        foreach (ref var start in starts)
        {
            var length = (long)start + width;
            start = (int)total;
            total += length;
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
            var sortable = isNull ? T.Zero : TOrder.AsSigned(values[row]) ^ T.MinValue;
            sortable.TryWriteBigEndian(target[1..], out _);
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
