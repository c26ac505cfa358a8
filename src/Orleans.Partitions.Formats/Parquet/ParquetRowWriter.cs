using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Formats.Outputs;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>Gathers batches into row groups.</summary>
/// <param name="encoder">Writes the file. This writer disposes of it.</param>
/// <param name="schema">The columns.</param>
/// <param name="rowGroupBytes">A row group ends with the batch that brings its size in memory to this.</param>
internal sealed class ParquetRowWriter(ParquetEncoder encoder, Schema schema, long rowGroupBytes) : IRowWriter
{
    private const int RowGroupRows = 1 << 20;

    private readonly BatchBuffer _held = new(schema);

    public void Write(RecordBatch batch)
    {
        _held.Add(Concat.Pooled(schema, [batch]));
        if (_held.Bytes >= rowGroupBytes || _held.Rows >= RowGroupRows)
        {
            WriteRowGroup();
        }
    }

    public void Finish()
    {
        WriteRowGroup();
        encoder.Close();
    }

    public void Dispose()
    {
        _held.Dispose();
        encoder.Dispose();
    }

    private void WriteRowGroup()
    {
        using var rows = _held.TakeAll();
        encoder.Write(rows);
    }
}
