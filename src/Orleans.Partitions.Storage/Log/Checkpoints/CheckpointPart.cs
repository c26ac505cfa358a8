using ParquetSharp;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>One file of a checkpoint. Ours have a single part. Other writers' may have several, or sidecars.</summary>
/// <param name="Bytes">The whole file.</param>
/// <param name="Location">Its path or URL, for errors.</param>
internal sealed record CheckpointPart(byte[] Bytes, string Location)
{
    // This is far beyond any real checkpoint. It stops a damaged row count from taking all memory.
    private const int MostRowsPerByte = 64;

    /// <summary>What the file says, if it is JSON. Null if it is Parquet.</summary>
    public JsonCheckpoint? Json =>
        field ??= Location.EndsWith(".json", StringComparison.Ordinal) ? new JsonCheckpoint(this) : null;

    /// <summary>The URIs of the sidecars, in which a v2 checkpoint may keep its file actions.</summary>
    public List<string> Sidecars() =>
        Json?.Sidecars ?? Decode(file => IsOurs(file) ? [] : RowGroups(file).SelectMany(SidecarsIn).ToList());

    /// <summary>Opens the file for a reader. Whatever the reader then fails with is reported as damage.</summary>
    public T Decode<T>(Func<ParquetFileReader, T> read)
    {
        try
        {
            using var properties = ReaderProperties.GetDefaultReaderProperties();
            properties.EnablePageChecksumVerification();
            using var file = new ParquetFileReader(new MemoryStream(Bytes), properties);
            RequirePlausible(file.FileMetaData.NumRows);
            return read(file);
        }
        catch (Exception error)
            when (error is not (UnsupportedTableException or OutOfMemoryException or DllNotFoundException))
        {
            // The bytes are all in memory, so no failure here can be one of storage.
            throw Damaged(error.Message.TrimEnd('.'), error);
        }
    }

    /// <summary>
    /// A reader for each of the file's row groups in turn. Each is valid until the next is asked for.
    /// </summary>
    public IEnumerable<LeafReader> RowGroups(ParquetFileReader file)
    {
        var paths = LeafReader.PathsOf(file.FileMetaData.Schema);
        for (var index = 0; index < file.FileMetaData.NumRowGroups; index++)
        {
            using var group = file.RowGroup(index);
            RequirePlausible(group.MetaData.NumRows);
            yield return new LeafReader(group, paths, checked((int)group.MetaData.NumRows));
        }
    }

    public TableDamagedException Damaged(string cause, Exception? error = null) =>
        new(
            $"The checkpoint {Location} is damaged: {cause}. "
                + "Restore it from a backup, or delete it if the log entries before it remain.",
            error
        );

    private static bool IsOurs(ParquetFileReader file) =>
        file.FileMetaData.KeyValueMetadata.ContainsKey(CheckpointFingerprint.Key);

    private static IEnumerable<string> SidecarsIn(LeafReader leaves) => leaves.Strings("sidecar.path").OfType<string>();

    private void RequirePlausible(long rows) =>
        ArgumentOutOfRangeException.ThrowIfGreaterThan(rows, (long)Bytes.Length * MostRowsPerByte);
}
