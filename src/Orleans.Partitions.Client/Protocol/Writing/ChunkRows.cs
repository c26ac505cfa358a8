using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>
/// A chunk's rows. They stay in the batches that were read, and are packed only if they are sent to another process.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.chunk-rows")]
internal sealed class ChunkRows : RefCounted
{
    [NonSerialized]
    private IReadOnlyList<RecordBatch>? _batches;

    [NonSerialized]
    private PackedRows? _packed;

    public static ChunkRows Of(IReadOnlyList<RecordBatch> batches) => new() { _batches = batches };

    [Id(0)]
    public PackedRows Packed
    {
        get => _packed ??= Pack();
        set => _packed = value;
    }

    public IReadOnlyList<RecordBatch> Open(Schema schema) =>
        _batches ??= [Unpacker.Unpack(schema, [Packed], new Arena())];

    protected override void Free()
    {
        foreach (var batch in _batches ?? [])
        {
            batch.Dispose();
        }
    }

    private PackedRows Pack()
    {
        ObjectDisposedException.ThrowIf(!TryRetain(), this);
        using (this)
        {
            return PackedRows.Of(_batches!);
        }
    }
}
