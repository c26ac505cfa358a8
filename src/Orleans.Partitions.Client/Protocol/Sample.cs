using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>A batch on its way to a silo, with its schema.</summary>
[GenerateSerializer, Immutable, Alias("partitions.sample")]
internal sealed record Sample(Schema Schema, PackedRows Rows)
{
    public static Sample Of(RecordBatch batch) => new(Arrays.PlainSchema(batch.Schema), PackedRows.Of(batch));

    public RecordBatch ToBatch() => Rows.ToBatch(Schema);
}
