using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Arrow.Packing;

/// <summary>
/// Rows in one run of bytes: how they wait in a partition's buffer, travel between silos and spill to disk. The schema
/// is not included.
/// </summary>
/// <remarks>
/// The bytes are one or more frames, so two runs laid end to end are a run. A frame is its rows and its length (32 bits
/// each), then a section for each column, a nested column's children following it. A section is a byte that says whether
/// there are nulls, if so a validity byte a value, then the values: fixed-width ones as they are, a byte for a boolean,
/// 32-bit lengths for a list or map, and lengths followed by all the bytes for a string.
/// </remarks>
internal sealed unsafe class PackedRows : RefCounted
{
    public const int FrameHeader = 2 * sizeof(int);

    /// <summary>Short strings are copied this many bytes at a time, which may run past the last one.</summary>
    public const int Slack = 16;

    // The objects that stand for a run, which outweigh its bytes when partitions are many.
    private const int Overhead = 128;

    private readonly byte[]? _managed;
    private readonly byte* _native;
    private IMemoryAccount? _account;

    public PackedRows(int rows, byte[] bytes)
    {
        Rows = rows;
        Length = bytes.Length;
        _managed = bytes;
    }

    /// <summary>Takes native memory, which <paramref name="account"/> has already reserved.</summary>
    public PackedRows(int rows, int length, IMemoryAccount? account)
    {
        Rows = rows;
        Length = length;
        _native = NativeHeap.Allocate((long)length + Slack);
        _account = account;
    }

    public int Rows { get; }

    public int Length { get; }

    /// <summary>What it counts for in a budget.</summary>
    public long Cost => CostOf(Length);

    public bool IsCharged => _account is not null;

    public Span<byte> Bytes => _managed ?? new Span<byte>(_native, Length);

    public static long CostOf(long length) => length + Overhead;

    /// <summary>A copy of the batch that the garbage collector owns, so it need not be disposed of.</summary>
    public static PackedRows Of(RecordBatch batch) => Of([batch]);

    /// <inheritdoc cref="Of(RecordBatch)"/>
    public static PackedRows Of(IReadOnlyList<RecordBatch> batches)
    {
        var groupings = batches.Select(batch => Grouping.Whole(batch.Length)).ToList();
        using var scatter = new Scatter(batches, groupings, slots: 1);
        using var packed = scatter.Pack(account: null)[0];
        return new PackedRows(packed?.Rows ?? 0, packed is null ? [] : packed.ToArray());
    }

    /// <summary>A copy of the rows that the garbage collector owns.</summary>
    public RecordBatch ToBatch(Schema schema) => Unpacker.Unpack(schema, [this], arena: null);

    /// <summary>The bytes in an array that outlives this object.</summary>
    public byte[] ToArray()
    {
        if (_managed is not null)
        {
            return _managed;
        }

        ObjectDisposedException.ThrowIf(!TryRetain(), this);
        using (this)
        {
            var copy = GC.AllocateUninitializedArray<byte>(Length);
            Bytes.CopyTo(copy);
            return copy;
        }
    }

    /// <summary>Hands rows that came from another silo to the account that has reserved their cost.</summary>
    public void ChargeTo(IMemoryAccount account) => _account = account;

    protected override void Free()
    {
        if (_native is not null)
        {
            NativeHeap.Free(_native, (long)Length + Slack);
        }

        _account?.Release(Cost);
    }
}
