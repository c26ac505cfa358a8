using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>
/// A batch that is packed with its schema, to be sent to a silo for measuring or for a custom partitioner.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.sample")]
internal sealed record PackedBatch(Schema Schema, PackedRows Rows)
{
    /// <summary>Whether the rows are to be measured in the plain and dictionary encodings only.</summary>
    [Id(0)]
    public bool PlainEncodings { get; init; }

    public static PackedBatch Of(RecordBatch batch) => new(Arrays.PlainSchema(batch.Schema), PackedRows.Of(batch));

    public RecordBatch ToBatch() => Rows.ToBatch(Schema);
}
