using Apache.Arrow;

namespace Orleans.Partitions.Formats.Outputs;

/// <summary>Writes rows in one format to a stream, which it leaves open. Disposing of it writes nothing more.</summary>
internal interface IRowWriter : IDisposable
{
    /// <summary>Writes a batch of plain table types. The caller may dispose of it afterwards.</summary>
    void Write(RecordBatch batch);

    /// <summary>Writes whatever remains, such as a footer, or the header if there were no rows.</summary>
    void Finish();
}
