using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Table;

/// <summary>What is known of one column or field in a file or row group. Whatever is null is unknown.</summary>
/// <param name="Min">
/// A value that no other is below: a <see cref="long"/> for integers, dates (days) and timestamps (microseconds), a
/// <see cref="double"/> for floats, an unscaled <see cref="Int128"/> for decimals, UTF-8 in a byte array for strings.
/// </param>
/// <param name="Max">A value that no other is above. A float column that may hold NaN has none.</param>
/// <param name="Nulls">How many values are null.</param>
internal readonly record struct ColumnStatistics(object? Min, object? Max, long? Nulls)
{
    /// <summary>Whether every value is known to be null.</summary>
    public bool IsAllNull { get; init; }

    /// <summary>For a struct, what is known of each of its fields. A field is null where its struct is.</summary>
    public ColumnStatistics[]? Fields { get; init; }

    /// <summary>The one value of an array, in the form of <see cref="Min"/>. Null if it has no such form.</summary>
    public static object? ValueOf(IArrowArray? bound) =>
        bound?.Data switch
        {
            null or { NullCount: > 0 } => null,
            { DataType: StringType or BinaryType } data => new BytesColumn(data)[0].ToArray(),
            { DataType: Decimal128Type } data => data.Fixed<Int128>()[0],
            { DataType: DoubleType } data => data.Fixed<double>()[0],
            { DataType: FloatType } data => (double)data.Fixed<float>()[0],
            { DataType: Int64Type or TimestampType } data => data.Fixed<long>()[0],
            { DataType: Int32Type or Date32Type } data => (long)data.Fixed<int>()[0],
            _ => null,
        };
}
