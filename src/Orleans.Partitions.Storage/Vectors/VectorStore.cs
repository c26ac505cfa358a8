using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Scan;

namespace Orleans.Partitions.Storage.Vectors;

/// <summary>Reads and writes the deletion vectors of one table.</summary>
internal sealed class VectorStore(IObjectStore table)
{
    // A vector this small, of about a hundred scattered rows, adds less to a log entry than the file's statistics do.
    private const int MostInlineBytes = 256;

    // A vector file is built in memory, and stays in storage for as long as any one of its vectors is needed.
    private const int FullFileBytes = 4 << 20;

    private readonly string _location = table.Locate("");

    /// <summary>Whether each vector is fetched from storage even if this process has seen it lately.</summary>
    public bool BypassCache { get; init; }

    /// <summary>The positions of the file's dead rows. The set is the caller's to change and to dispose of.</summary>
    /// <exception cref="TableDamagedException">The vector is missing or damaged.</exception>
    /// <exception cref="VersionExpiredException">The vector has been replaced, and a vacuum has deleted it.</exception>
    public async Task<RowSet> ReadAsync(DataFile file, CancellationToken cancellationToken)
    {
        if (file.Vector is not { } vector)
        {
            return new RowSet();
        }

        try
        {
            var bytes = vector.IsInline ? DecodeInline(vector) : await FetchAsync(file, vector, cancellationToken);
            return Checked(RowSet.FromBytes(bytes), file);
        }
        catch (InvalidDataException error)
        {
            var place = VectorPaths.TryResolve(table, vector) is { } path ? table.Locate(path) : "the log";
            var cause = $"its deletion vector in {place} cannot be used, because {error.Message}";
            throw DataFileErrors.Damaged(file, DataPaths.Locate(table, file.Path), cause, error);
        }
    }

    /// <summary>
    /// Gives each file a new vector, which names the given rows and those that were dead already. The vectors of one
    /// call share a vector file, which is durable by the time that a commit names it.
    /// </summary>
    /// <returns>
    /// The files under their new vectors, in the same order. One that loses no live row comes back as it was. One that
    /// has no live row left is to be removed from the table, and not added again.
    /// </returns>
    public async Task<DataFile[]> MarkDeadAsync(
        IEnumerable<(DataFile File, RowSet Rows)> matches,
        CancellationToken cancellationToken
    )
    {
        var marked = new List<DataFile>();
        var vectorFile = new VectorFile();
        foreach (var some in matches.Chunk(LogFiles.Parallelism))
        {
            var sets = await Task.WhenAll(some.Select(match => UniteAsync(match.File, match.Rows, cancellationToken)));
            foreach (var (match, (bytes, deadRows)) in some.Zip(sets))
            {
                var isChanged = deadRows > match.File.DeadRows;
                marked.Add(isChanged ? match.File.WithVector(Place(bytes, deadRows, vectorFile)) : match.File);
            }

            if (vectorFile.Content.Length >= FullFileBytes)
            {
                await WriteAsync(vectorFile, cancellationToken);
                vectorFile = new VectorFile();
            }
        }

        await WriteAsync(vectorFile, cancellationToken);
        return [.. marked];
    }

    private static byte[] DecodeInline(DeletionVector vector) =>
        Z85.TryDecode(vector.Location) is { } padded && vector.Bytes >= 0 && vector.Bytes <= padded.Length
            ? padded[..vector.Bytes]
            : throw new InvalidDataException("it is not Z85 text of the stated length");

    private static RowSet Checked(RowSet dead, DataFile file)
    {
        var count = dead.Count;
        if (count == file.DeadRows && dead.FitsIn(file.PhysicalRows))
        {
            return dead;
        }

        dead.Dispose();
        throw new InvalidDataException(
            count == file.DeadRows
                ? "it names a row past the end of the file"
                : $"it names {count} rows, where the log counts {file.DeadRows}"
        );
    }

    private async Task<(byte[] Bytes, long DeadRows)> UniteAsync(
        DataFile file,
        RowSet rows,
        CancellationToken cancellationToken
    )
    {
        if (!rows.FitsIn(file.PhysicalRows))
        {
            throw new ArgumentException($"A position lies past the end of {file.Path}.", nameof(rows));
        }

        using var dead = await ReadAsync(file, cancellationToken);
        dead.UnionWith(rows);
        return (dead.ToBytes(), dead.Count);
    }

    private DeletionVector Place(byte[] bytes, long deadRows, VectorFile vectorFile)
    {
        if (bytes.Length <= MostInlineBytes)
        {
            return new DeletionVector(DeletionVector.Inline, Z85.Encode(bytes), Offset: null, bytes.Length, deadRows);
        }

        var vector = vectorFile.Add(bytes, deadRows);
        VectorCache.Shared.Add(_location, vector, bytes);
        return vector;
    }

    private async Task WriteAsync(VectorFile vectorFile, CancellationToken cancellationToken)
    {
        if (vectorFile.IsEmpty)
        {
            return;
        }

        await using var writer = await table.CreateAsync(vectorFile.Path, cancellationToken);
        await Task.Run(() => writer.Write(vectorFile.Content.Span), cancellationToken);
        await writer.CompleteAsync(cancellationToken);
    }

    private async Task<byte[]> FetchAsync(DataFile file, DeletionVector vector, CancellationToken cancellationToken)
    {
        if (!BypassCache && VectorCache.Shared.Find(_location, vector) is { } cached)
        {
            return cached;
        }

        var path = VectorPaths.TryResolve(table, vector) ?? throw WhyUnresolved(vector);
        await using var stream = await table.OpenReadAsync(path, cancellationToken)
            ?? throw await WhyMissingAsync(file, path, cancellationToken);
        var bytes = await VectorFile.ReadAsync(stream, vector, cancellationToken);
        VectorCache.Shared.Add(_location, vector, bytes);
        return bytes;
    }

    private static Exception WhyUnresolved(DeletionVector vector) =>
        vector.Storage == DeletionVector.AtPath
            ? new UnsupportedTableException(DataPaths.OutsideMessage(vector.Location))
            : new InvalidDataException("it names no file of the table");

    /// <summary>A missing vector is damage if it is still live. Otherwise a vacuum has rightly taken it.</summary>
    private async Task<Exception> WhyMissingAsync(DataFile file, string path, CancellationToken cancellationToken)
    {
        var newest = await new DeltaLog(table, TimeProvider.System).LoadAsync(version: null, cancellationToken);
        return newest?.IsLive(file.Id) == true
            ? new InvalidDataException("that file is missing")
            : DataFileErrors.Expired($"{table.Locate(path)} has been deleted.");
    }
}
