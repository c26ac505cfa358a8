using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>
/// Where a row is, in one number: which of a search's sources has it, and at what position. A batch carries its rows'
/// addresses in its last column.
/// </summary>
internal readonly record struct RowAddress(long Bits)
{
    private const int PositionBits = 40;

    private static readonly Field Column = new("_address", Int64Type.Default, nullable: false);

    public RowAddress(int source, long position)
        : this(((long)source << PositionBits) | position) { }

    public int Source => (int)(Bits >>> PositionBits);

    public long Position => Bits & ((1L << PositionBits) - 1);

    public static Schema AddTo(Schema schema) => new([.. schema.FieldsList, Column], metadata: null);

    public static ReadOnlySpan<RowAddress> Of(RecordBatch addressed) =>
        addressed.Column(addressed.ColumnCount - 1).Data.Fixed<RowAddress>();

    /// <summary>Copies some rows of a batch whose first row is at this address, and adds their addresses.</summary>
    public RecordBatch Attach(RecordBatch batch, ReadOnlySpan<int> rows) => Attach(StoredKeys.View(batch), rows);

    /// <inheritdoc cref="Attach(RecordBatch, ReadOnlySpan{int})"/>
    public RecordBatch Attach(StoredKeys batch, ReadOnlySpan<int> rows)
    {
        var arena = new Arena();
        var taken = batch.Pick(rows, arena);
        var memory = arena.Rent(rows.Length * sizeof(long));
        var addresses = memory.As<long>();
        for (var i = 0; i < rows.Length; i++)
        {
            addresses[i] = Bits + rows[i];
        }

        var column = new Int64Array(new ArrowBuffer(memory), ArrowBuffer.Empty, rows.Length, nullCount: 0, offset: 0);
        return new OwnedBatch(AddTo(taken.Schema), [.. taken.Arrays, column], rows.Length, arena);
    }
}
