using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Arrow.Packing;

/// <summary>
/// Rows in one run of bytes, without their schema. In this form they wait in a partition's buffer, travel between silos
/// and spill to disk.
/// </summary>
/// <remarks>
/// <para>
/// The bytes are one or more frames, so two runs laid end to end are again a run. A frame starts with its number of
/// rows and its length in bytes, of 32 bits each. Then comes a section for each column, and the sections of a nested
/// column's children follow its own. A section has three parts:
/// </para>
/// <list type="number">
/// <item>One byte that says whether there are nulls.</item>
/// <item>If there are, one validity byte for each value.</item>
/// <item>
/// The values. Fixed-width values are as in Arrow, a boolean takes a byte, and a list or map has its 32-bit length.
/// Strings have all their 32-bit lengths, and then all their bytes.
/// </item>
/// </list>
/// </remarks>
internal sealed unsafe class PackedRows : RefCounted
{
    public const int FrameHeader = 2 * sizeof(int);

    /// <summary>Short strings are copied this many bytes at a time, which may run past the last one.</summary>
    public const int Slack = 16;

    // The size of the managed objects that track a run. With many partitions, they outweigh the run's own bytes.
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

    /// <summary>Allocates native memory, whose cost <paramref name="account"/> has already reserved.</summary>
    public PackedRows(int rows, int length, IMemoryAccount? account)
    {
        Rows = rows;
        Length = length;
        _native = NativeHeap.Allocate((long)length + Slack);
        _account = account;
    }

    public int Rows { get; }

    public int Length { get; }

    /// <summary>The bytes that it counts for in a memory budget.</summary>
    public long Cost => CostOf(Length);

    public bool IsCharged => _account is not null;

    public Span<byte> Bytes => _managed ?? new Span<byte>(_native, Length);

    public static long CostOf(long length) => length + Overhead;

    /// <summary>A copy of the batch in managed memory, which need not be disposed of.</summary>
    public static PackedRows Of(RecordBatch batch) => Of([batch]);

    /// <inheritdoc cref="Of(RecordBatch)"/>
    public static PackedRows Of(IReadOnlyList<RecordBatch> batches)
    {
        var groupings = batches.Select(batch => SlotGrouping.Whole(batch.Length)).ToList();
        using var scatter = new Scatter(batches, groupings, slots: 1);
        using var packed = scatter.Pack(account: null)[0];
        return new PackedRows(packed?.Rows ?? 0, packed is null ? [] : packed.ToArray());
    }

    /// <summary>A copy of the rows as a batch in managed memory.</summary>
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
