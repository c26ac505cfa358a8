using System.IO.Hashing;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>One temporary file for all that an attempt spills on a silo, made when it is first needed.</summary>
internal sealed class SpillFile : IDisposable
{
    private readonly Lock _gate = new();
    private TemporaryFile? _file;

    /// <summary>Writes the runs end to end.</summary>
    public Segment Write(List<PackedRows> runs)
    {
        var hash = new XxHash3();
        runs.ForEach(run => hash.Append(run.Bytes));
        lock (_gate)
        {
            var writer = (_file ??= new TemporaryFile()).Writer;
            var offset = writer.Position;
            runs.ForEach(run => writer.Write(run.Bytes));
            writer.Flush();
            return new Segment(offset, hash.GetCurrentHashAsUInt64());
        }
    }

    public PackedRows Read(Segment segment, int rows, int length)
    {
        var run = new PackedRows(rows, length, account: null);
        try
        {
            using var reader = _file!.OpenRead();
            reader.Position = segment.Offset;
            reader.ReadExactly(run.Bytes);
            return XxHash3.HashToUInt64(run.Bytes) == segment.Hash
                ? run
                : throw new IOException("Rows that were spilled to a temporary file came back changed.");
        }
        catch
        {
            run.Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        try
        {
            _file?.Dispose();
        }
        catch (IOException)
        {
            // Closing repeats a write that met a full disk. That failure has been reported already.
        }
    }

    /// <summary>
    /// Where some rows lie in the file, and their hash. Without the hash, a value that changed on disk would be stored
    /// in a data file under a valid checksum.
    /// </summary>
    public readonly record struct Segment(long Offset, ulong Hash);
}
