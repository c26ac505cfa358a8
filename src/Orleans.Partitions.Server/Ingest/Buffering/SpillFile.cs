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
    public Place Write(List<PackedRows> runs)
    {
        var hash = new XxHash3();
        runs.ForEach(run => hash.Append(run.Bytes));
        lock (_gate)
        {
            var writer = (_file ??= new TemporaryFile()).Writer;
            var offset = writer.Position;
            runs.ForEach(run => writer.Write(run.Bytes));
            writer.Flush();
            return new Place(offset, hash.GetCurrentHashAsUInt64());
        }
    }

    public PackedRows Read(Place place, int rows, int length)
    {
        var run = new PackedRows(rows, length, account: null);
        try
        {
            using var reader = _file!.OpenRead();
            reader.Position = place.Offset;
            reader.ReadExactly(run.Bytes);
            return XxHash3.HashToUInt64(run.Bytes) == place.Hash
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
            // A write that met a full disk is tried again on closing, and has been reported already.
        }
    }

    /// <summary>Where some rows lie, and a hash of them, since a changed value would be stored with a valid checksum.</summary>
    public readonly record struct Place(long Offset, ulong Hash);
}
