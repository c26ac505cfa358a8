using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions;

/// <summary>
/// One row's key. Its columns are numbered as in <see cref="IPartitioner.Columns"/>, and each method returns null for a
/// null value.
/// </summary>
public readonly ref struct PartitionKey
{
    private readonly RecordBatch _keys;
    private readonly int _row;

    internal PartitionKey(RecordBatch keys, int row) => (_keys, _row) = (keys, row);

    /// <summary>Reads a string, or a value of any other type as text.</summary>
    public string? GetString(int column) => ScalarText.Format(_keys.Column(column), _row);

    /// <summary>Reads a boolean.</summary>
    public bool? GetBoolean(int column) =>
        _keys.Column(column) is BooleanArray flags ? flags.GetValue(_row) : throw IsNot(column, "a boolean");

    /// <summary>Reads a whole number of any width.</summary>
    public long? GetInt64(int column) =>
        _keys.Column(column) switch
        {
            Int64Array numbers => numbers.GetValue(_row),
            Int32Array numbers => numbers.GetValue(_row),
            Int16Array numbers => numbers.GetValue(_row),
            Int8Array numbers => numbers.GetValue(_row),
            _ => throw IsNot(column, "a whole number"),
        };

    /// <summary>Reads a number of any type.</summary>
    public double? GetDouble(int column) =>
        _keys.Column(column) switch
        {
            DoubleArray numbers => numbers.GetValue(_row),
            FloatArray numbers => numbers.GetValue(_row),
            Decimal128Array numbers => numbers.GetSqlDecimal(_row)?.ToDouble(),
            Int64Array or Int32Array or Int16Array or Int8Array => GetInt64(column),
            _ => throw IsNot(column, "a number"),
        };

    /// <summary>Reads a timestamp in UTC, or a date as its midnight.</summary>
    public DateTime? GetDateTime(int column) =>
        _keys.Column(column) switch
        {
            TimestampArray times => times.GetTimestamp(_row)?.UtcDateTime,
            Date32Array dates => dates.GetDateTime(_row),
            _ => throw IsNot(column, "a date or timestamp"),
        };

    private InvalidCastException IsNot(int column, string wanted)
    {
        var field = _keys.Schema.GetFieldByIndex(column);
        return new InvalidCastException(
            $"Column '{field.Name}' is of type {field.DataType.DeltaName()}, not {wanted}."
        );
    }
}
