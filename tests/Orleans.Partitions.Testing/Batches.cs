using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Array = System.Array;

namespace Orleans.Partitions.Testing;

/// <summary>
/// Converts between plain .NET values and Arrow batches. It goes a value at a time and shares no kernel with the
/// product, so it can check the product.
/// </summary>
public static class Batches
{
    /// <summary>
    /// A batch in a table's types. Each column is an Arrow array, or a .NET array as <see cref="Column"/> takes.
    /// </summary>
    public static RecordBatch Of(params (string Name, object Values)[] columns)
    {
        var arrays = columns.Select(column => column.Values as IArrowArray ?? Column((Array)column.Values)).ToList();
        var fields = columns.Zip(arrays, (column, array) => DeltaTypes.Field(column.Name, ValueType(array)));
        return new RecordBatch(new Schema(fields, metadata: null), arrays, arrays[0].Length);
    }

    /// <summary>
    /// An array of the table type for the element type, which may be nullable. DateTimeOffset gives timestamp, DateTime
    /// timestamp_ntz, and decimal gives decimal(20,4).
    /// </summary>
    public static IArrowArray Column(Array values)
    {
        var element = values.GetType().GetElementType();
        element = Nullable.GetUnderlyingType(element) ?? element;
        return element.Name switch
        {
            nameof(Boolean) => Fill<bool, BooleanArray.Builder>(new(), (b, v) => b.Append(v), b => b.AppendNull())
                .Build(),
            nameof(SByte) => Fill<sbyte, Int8Array.Builder>(new(), (b, v) => b.Append(v), b => b.AppendNull()).Build(),
            nameof(Int16) => Fill<short, Int16Array.Builder>(new(), (b, v) => b.Append(v), b => b.AppendNull()).Build(),
            nameof(Int32) => Fill<int, Int32Array.Builder>(new(), (b, v) => b.Append(v), b => b.AppendNull()).Build(),
            nameof(Int64) => Fill<long, Int64Array.Builder>(new(), (b, v) => b.Append(v), b => b.AppendNull()).Build(),
            nameof(Single) => Fill<float, FloatArray.Builder>(new(), (b, v) => b.Append(v), b => b.AppendNull())
                .Build(),
            nameof(Double) => Fill<double, DoubleArray.Builder>(new(), (b, v) => b.Append(v), b => b.AppendNull())
                .Build(),
            nameof(Decimal) => Fill<decimal, Decimal128Array.Builder>(
                    new(new Decimal128Type(20, 4)),
                    (b, v) => b.Append(v),
                    b => b.AppendNull()
                )
                .Build(),
            nameof(String) => Fill<string, StringArray.Builder>(new(), (b, v) => b.Append(v), b => b.AppendNull())
                .Build(),
            "Byte[]" => Fill<byte[], BinaryArray.Builder>(new(), (b, v) => b.Append(v.AsSpan()), b => b.AppendNull())
                .Build(),
            nameof(DateOnly) => Fill<DateOnly, Date32Array.Builder>(new(), (b, v) => b.Append(v), b => b.AppendNull())
                .Build(),
            nameof(DateTimeOffset) => Fill<DateTimeOffset, TimestampArray.Builder>(
                    new(DeltaTypes.Timestamp),
                    (b, v) => b.Append(v),
                    b => b.AppendNull()
                )
                .Build(),
            nameof(DateTime) => Fill<DateTime, TimestampArray.Builder>(
                    new(DeltaTypes.TimestampNtz),
                    (b, v) => b.Append(new DateTimeOffset(v.Ticks, TimeSpan.Zero)),
                    b => b.AppendNull()
                )
                .Build(),
            _ => throw new ArgumentException($"No table type stands for {element}.", nameof(values)),
        };

        TBuilder Fill<T, TBuilder>(TBuilder builder, Action<TBuilder, T> append, Action<TBuilder> appendNull)
        {
            foreach (var value in values)
            {
                if (value is null)
                {
                    appendNull(builder);
                }
                else
                {
                    append(builder, (T)value);
                }
            }

            return builder;
        }
    }

    public static object?[][] Rows(RecordBatch batch) =>
        [.. Enumerable.Range(0, batch.Length).Select(row => batch.Arrays.Select(array => Value(array, row)).ToArray())];

    /// <summary>All rows of the source, in order.</summary>
    public static async Task<object?[][]> RowsAsync(RowSource source)
    {
        var rows = new List<object[]>();
        await foreach (var batch in source.ReadAsync())
        {
            using (batch)
            {
                rows.AddRange(Rows(batch));
            }
        }

        return [.. rows];
    }

    public static object?[] Values(IArrowArray array) =>
        [.. Enumerable.Range(0, array.Length).Select(row => Value(array, row))];

    /// <summary>
    /// One value, in the types that <see cref="Column"/> takes. A list, a struct, a map and each of its pairs are
    /// object arrays.
    /// </summary>
    public static object? Value(IArrowArray array, int row) =>
        array.IsNull(row)
            ? null
            : array switch
            {
                BooleanArray values => values.GetValue(row),
                Int8Array values => values.GetValue(row),
                Int16Array values => values.GetValue(row),
                Int32Array values => values.GetValue(row),
                Int64Array values => values.GetValue(row),
                FloatArray values => values.GetValue(row),
                DoubleArray values => values.GetValue(row),
                Decimal128Array values => values.GetValue(row),
                StringArray values => values.GetString(row),
                BinaryArray values => values.GetBytes(row).ToArray(),
                Date32Array values => values.GetDateOnly(row),
                TimestampArray { Data.DataType: TimestampType { IsTimeZoneAware: true } } values => values.GetTimestamp(
                    row
                ),
                TimestampArray values => values.GetTimestamp(row).Value.DateTime,
                DictionaryArray values => Value(values.Dictionary, (int)Value(values.Indices, row)),
                ListArray values => Enumerable
                    .Range(values.ValueOffsets[row], values.GetValueLength(row))
                    .Select(index => Value(values.Values, index))
                    .ToArray(),
                StructArray values => values.Fields.Select(field => Value(field, row)).ToArray(),
                _ => throw new ArgumentException($"{array.Data.DataType.Name} is not a table type.", nameof(array)),
            };

    private static IArrowType ValueType(IArrowArray array) =>
        array.Data.DataType is DictionaryType dictionary ? dictionary.ValueType : array.Data.DataType;
}
