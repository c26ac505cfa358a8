using Apache.Arrow;
using Orleans.Partitions.Formats.Outputs;

namespace Orleans.Partitions.Formats.Text.Writing;

/// <summary>Collects rows as text, and hands them to the stream in large writes.</summary>
internal abstract class TextRowWriter(Stream stream) : IRowWriter
{
    private const int FlushBytes = 64 << 10;

    protected TextBuffer Output { get; } = new();

    /// <summary>The number of rows written so far.</summary>
    protected long Rows { get; private set; }

    public void Write(RecordBatch batch)
    {
        var columns = Prepare(batch);
        for (var row = 0; row < batch.Length; row++, Rows++)
        {
            WriteRow(columns, row);
            if (Output.Length >= FlushBytes)
            {
                Flush();
            }
        }

        Flush();
    }

    public virtual void Finish() => Flush();

    public void Dispose() => Output.Clear();

    /// <summary>The formatters that <see cref="WriteRow"/> is given for the rows of this batch.</summary>
    protected virtual ValueFormatter[] Prepare(RecordBatch batch) =>
        [.. batch.Arrays.Select(array => new ValueFormatter(array.Data))];

    protected abstract void WriteRow(ValueFormatter[] columns, int row);

    private void Flush()
    {
        stream.Write(Output.Text);
        Output.Clear();
    }
}
