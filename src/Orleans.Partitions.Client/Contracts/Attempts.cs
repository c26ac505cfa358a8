using Apache.Arrow;
using Orleans.Partitions.Layouts;
using Orleans.Partitions.Memory;
using Orleans.Partitions.Packing;

namespace Orleans.Partitions.Contracts;

/// <summary>One try at writing some rows. Its buffers and files are its own, and no one sees them until it commits.</summary>
[GenerateSerializer, Immutable, Alias("partitions.attempt")]
internal sealed record Attempt(Guid Id, TableKey Table, Schema Schema, Codec Codec, bool IsMaintenance);

/// <summary>A <see cref="Layouts.Routing"/> that is turned into text only if it leaves the process.</summary>
[GenerateSerializer, Immutable, Alias("partitions.route-plan")]
internal sealed class RoutePlan(Routing routing)
{
    [NonSerialized]
    private Routing? _routing = routing;

    [NonSerialized]
    private string? _json;

    [Id(0)]
    public string Json
    {
        get => _json ??= _routing!.ToJson();
        set => _json = value;
    }

    public Routing Open(Schema schema) => _routing ??= Routing.Parse(Json, schema);
}

/// <summary>The reader's own batches, which are packed only if they leave the process.</summary>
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

/// <summary>A numbered run of an attempt's rows, on its way to an ingest grain.</summary>
/// <param name="Attempt">Whose rows they are.</param>
/// <param name="Plan">How they are placed. Null puts them in the root region.</param>
/// <param name="Number">Counts an attempt's chunks from 0.</param>
/// <param name="Delivered">Every chunk with a lower number has reached its partitions, which may therefore write it in order.</param>
/// <param name="FirstRow">How many rows the chunks before it hold.</param>
/// <param name="Rows">The rows.</param>
[GenerateSerializer, Immutable, Alias("partitions.chunk")]
internal sealed record Chunk(
    Attempt Attempt,
    RoutePlan? Plan,
    int Number,
    int Delivered,
    long FirstRow,
    ChunkRows Rows
);

/// <summary>How many of a chunk's rows went to each region.</summary>
[GenerateSerializer, Immutable, Alias("partitions.chunk-receipt")]
internal sealed record ChunkReceipt(Region[] Regions, int[] Rows);

/// <summary>How a partition cuts and tags an attempt's files.</summary>
/// <param name="RowsPerFile">The rows after which the next file starts, if there is a limit.</param>
/// <param name="Extents">The scheme alone, if it keeps an extent for each file.</param>
[GenerateSerializer, Immutable, Alias("partitions.file-rule")]
internal sealed record FileRule(long? RowsPerFile, RoutePlan? Extents);

/// <summary>One region's share of a <see cref="Chunk"/>.</summary>
[GenerateSerializer, Immutable, Alias("partitions.delivery")]
internal sealed record Delivery(
    Attempt Attempt,
    Region Region,
    FileRule Rule,
    int Chunk,
    int Delivered,
    PackedRows Rows
);

/// <summary>What was sent to a partition, or what it received. A lost or doubled chunk makes the two differ.</summary>
[GenerateSerializer, Immutable, Alias("partitions.tally")]
internal readonly record struct Tally(long Rows, long Chunks, long ChunkNumbers)
{
    public Tally Add(int chunk, int rows) => new(Rows + rows, Chunks + 1, ChunkNumbers + chunk);

    public Tally Add(Tally other) => new(Rows + other.Rows, Chunks + other.Chunks, ChunkNumbers + other.ChunkNumbers);
}

/// <summary>Some of an attempt's rows went with a grain or a silo. Nothing of it was committed, so it can start again.</summary>
internal sealed class AttemptLostException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
