using Apache.Arrow;

namespace Orleans.Partitions.Formats.Sinks;

/// <summary>Writes rows in one format to a stream, which it leaves open. Disposing of it writes nothing more.</summary>
internal interface IRowWriter : IDisposable
{
    /// <summary>Writes a batch of plain table types. The caller may dispose of it afterwards.</summary>
    void Write(RecordBatch batch);

    /// <summary>Hands the stream all that is still due, such as a footer, or the header when there were no rows.</summary>
    void Finish();
}
