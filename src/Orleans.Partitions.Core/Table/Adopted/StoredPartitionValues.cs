using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Table.Adopted;

/// <summary>
/// New rows with the values that their partition columns will read back as. Delta takes empty text there for null, so
/// it must be null already when rows are placed, checked against rules, or matched with the table's.
/// </summary>
internal sealed class StoredPartitionValues(RowSource rows, HashSet<string> textColumns) : RowSource
{
    public override Schema Schema => rows.Schema;

    public override IReadOnlyList<InputSplit> Splits => rows.Splits;

    public override long? RowCount => rows.RowCount;

    internal override long? EstimatedRows => rows.EstimatedRows;

    internal override bool IsReplayable => rows.IsReplayable;

    internal override bool HasNoColumns => rows.HasNoColumns;

    internal override long RejectedRows => rows.RejectedRows;

    /// <param name="bound">Rows in the table's columns.</param>
    /// <param name="table">The table's columns.</param>
    public static RowSource Of(RowSource bound, Schema table)
    {
        var textColumns = OuterLevel
            .FieldsOf(table)
            .Where(column => column.DataType is StringType or BinaryType)
            .Select(column => column.Name)
            .ToHashSet();
        return textColumns.Count == 0 ? bound : new StoredPartitionValues(bound, textColumns);
    }

    internal override bool HasColumn(string name) => rows.HasColumn(name);

    internal override Task CompleteAsync(CancellationToken cancellationToken) => rows.CompleteAsync(cancellationToken);

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        await foreach (var batch in rows.ScanAsync(scan, cancellationToken).ConfigureAwait(false))
        {
            IArrowArray[] columns = [.. batch.Arrays.Zip(batch.Schema.FieldsList, AsStored)];
            yield return new OwnedBatch(batch.Schema, columns, batch.Length, owner: batch);
        }
    }

    private static IArrowArray WithNullForEmpty(IArrowArray column)
    {
        var data = column.Data;
        var texts = new BytesColumn(data);
        var validity = new byte[BitUtility.ByteCount(data.Offset + data.Length)];
        var nulls = 0;
        for (var row = 0; row < data.Length; row++)
        {
            var isNull = texts.IsNull(row) || texts[row].IsEmpty;
            BitUtility.SetBit(validity, data.Offset + row, !isNull);
            nulls += isNull ? 1 : 0;
        }

        if (nulls == column.NullCount)
        {
            return column;
        }

        ArrowBuffer[] buffers = [new(validity), .. data.Buffers.Skip(1)];
        return ArrowArrayFactory.BuildArray(
            new ArrayData(data.DataType, data.Length, nulls, data.Offset, buffers, data.Children, data.Dictionary)
        );
    }

    private IArrowArray AsStored(IArrowArray column, Field field) =>
        textColumns.Contains(field.Name) ? WithNullForEmpty(column) : column;
}
