using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>
/// Fills the hidden columns of row tracking. A row that stores no id has its file's first id plus its position, and one
/// that stores no version has its file's.
/// </summary>
internal static class RowIds
{
    /// <summary>
    /// Fills any hidden columns in batches of consecutive physical rows, of which the first is at that position.
    /// </summary>
    public static IEnumerable<RecordBatch> Fill(
        IEnumerable<RecordBatch> batches,
        Schema schema,
        DataFile file,
        long position
    )
    {
        var hidden = schema.FieldsList.Select(field => field.Storage().Hidden).ToList();
        return hidden.Exists(kind => kind is not null) ? batches.Select(WithIds) : batches;

        RecordBatch WithIds(RecordBatch batch)
        {
            IArrowArray[] columns = [.. batch.Arrays.Zip(hidden, Filled)];
            position += batch.Length;
            return new OwnedBatch(batch.Schema, columns, batch.Length, batch);
        }

        IArrowArray Filled(IArrowArray stored, HiddenColumn? kind) =>
            kind switch
            {
                HiddenColumn.RowId when file.BaseRowId is { } id => Coalesce(stored.Data, id + position, step: 1),
                HiddenColumn.RowVersion when file.DefaultRowCommitVersion is { } version => Coalesce(
                    stored.Data,
                    version,
                    step: 0
                ),
                _ => stored,
            };
    }

    private static Int64Array Coalesce(ArrayData stored, long first, int step)
    {
        var bytes = Buffers.Allocate((long)stored.Length * sizeof(long));
        var filled = bytes.As<long>();
        var values = stored.Fixed<long>();
        var isStored = stored.Validity();
        for (var row = 0; row < stored.Length; row++)
        {
            filled[row] = isStored[row] ? values[row] : first + ((long)row * step);
        }

        var header = ArrayHeader.WithoutNulls(Int64Type.Default, stored.Length);
        return new Int64Array(header.WithValues(new ArrowBuffer(bytes)));
    }
}
