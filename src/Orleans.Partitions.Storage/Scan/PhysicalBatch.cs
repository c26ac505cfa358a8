using System.Diagnostics.CodeAnalysis;
using Apache.Arrow;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>Consecutive rows of one data file, dead ones included. It takes over the batch that it is given.</summary>
internal sealed class PhysicalBatch(RecordBatch rows, int file, long firstPosition)
    : RecordBatch(rows.Schema, rows.Arrays, rows.Length)
{
    /// <summary>The index of the file among those that are scanned.</summary>
    public int File => file;

    /// <summary>The number of physical rows before these in that file.</summary>
    public long FirstPosition => firstPosition;

    /// <summary>Wraps batches of consecutive physical rows, of which the first is at that position.</summary>
    public static IEnumerable<RecordBatch> Wrap(IEnumerable<RecordBatch> batches, int file, long position)
    {
        foreach (var batch in batches)
        {
            yield return new PhysicalBatch(batch, file, position);
            position += batch.Length;
        }
    }

    [SuppressMessage("Usage", "CA2215", Justification = "The base would dispose of columns that are only borrowed.")]
    protected override void Dispose(bool disposing) => rows.Dispose();
}
