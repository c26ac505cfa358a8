using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Time;
using Orleans.Partitions.Formats.Hive;

namespace Orleans.Partitions.Formats.Export;

/// <summary>What names one level of an export's folders: a column's values, or their time buckets.</summary>
/// <param name="Column">The position of the column in the table.</param>
/// <param name="Field">The name that the folders have, and the type that their values are read back as.</param>
/// <param name="Buckets">Null if the values themselves name the folders.</param>
internal sealed record ExportKey(int Column, Field Field, TimeBuckets? Buckets = null)
{
    public static ExportKey Of(TimeKey key)
    {
        IArrowType type = key.Buckets.Unit switch
        {
            BucketUnit.Year => Int32Type.Default,
            BucketUnit.Day => Date32Type.Default,
            _ => StringType.Default,
        };
        return new ExportKey(key.Column, DeltaTypes.Field(key.Name, type), key.Buckets);
    }

    /// <summary>An array whose values are equal only in rows of the same folder.</summary>
    public IArrowArray Distinguish(RecordBatch batch)
    {
        var values = batch.Column(Column);
        if (Buckets is not null)
        {
            var buckets = Buffers.Allocate((long)batch.Length * sizeof(long));
            Buckets.Assign(values.Data, buckets.As<long>());
            return new Int64Array(new ArrowBuffer(buckets), ArrowBuffer.Empty, batch.Length, nullCount: 0, offset: 0);
        }

        // The key encoder treats 0.0 and -0.0 as equal, but they have different folder names.
        return values.Data.DataType switch
        {
            DoubleType => new Int64Array(values.Data.As(Int64Type.Default)),
            FloatType => new Int32Array(values.Data.As(Int32Type.Default)),
            _ => values,
        };
    }

    /// <summary>
    /// The value in the name of a row's folder, or null. Buckets are spelt as Iceberg spells them, so an hour is
    /// <c>2024-10-27-02</c>.
    /// </summary>
    public string? Text(RecordBatch batch, int row)
    {
        var values = batch.Column(Column);
        if (Buckets is null || values.IsNull(row))
        {
            return HiveNames.Text(values, row);
        }

        Span<long> bucket = [0];
        Buckets.Assign(values.Data.Slice(row, 1), bucket);
        return Buckets.Label(bucket[0]).Replace('T', '-');
    }
}
