using System.Buffers.Text;
using System.Globalization;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Objects;
using ParquetSharp;
using Encoding = System.Text.Encoding;

namespace Orleans.Partitions.Storage.Log;

/// <summary>The objects in a table's log folder, read one kind at a time.</summary>
internal sealed class LogFiles(IObjectStore table)
{
    /// <summary>The most requests that are under way at once.</summary>
    public const int Parallelism = 16;

    public string Locate(string path) => table.Locate(path);

    public async Task<bool> ExistsAsync(string path, CancellationToken cancellationToken) =>
        await table.StatAsync(path, cancellationToken) is not null;

    public async Task<Commit?> ReadEntryAsync(long version, CancellationToken cancellationToken)
    {
        var path = LogPaths.Entry(version);
        if (await table.ReadAsync(path, cancellationToken) is not { } bytes)
        {
            return null;
        }

        var commit = EntryReader.Read(bytes, table.Locate(path));
        if (version == 0 && (commit.Metadata is null || commit.Protocol is null))
        {
            throw new TableDamagedException(
                $"The log entry {table.Locate(path)} lacks the table's protocol or metadata. Restore it from a backup."
            );
        }

        return commit.Added.Any(IsBare)
            ? commit with
            {
                Added = await CompleteAsync(commit.Added, version, cancellationToken),
            }
            : commit;
    }

    /// <summary>The entries from <paramref name="first"/> to <paramref name="last"/>, upwards or downwards, up to the first that is missing.</summary>
    public async Task<List<Commit>> ReadRunAsync(long first, long last, int step, CancellationToken cancellationToken)
    {
        var commits = new List<Commit>();
        for (var (next, width) = (first, 1); (last - next) * step >= 0; width = Math.Min(width * 2, Parallelism))
        {
            var reads = new List<Task<Commit?>>(width);
            for (; reads.Count < width && (last - next) * step >= 0; next += step)
            {
                reads.Add(ReadEntryAsync(next, cancellationToken));
            }

            foreach (var commit in await Task.WhenAll(reads))
            {
                if (commit is null)
                {
                    return commits;
                }

                commits.Add(commit);
            }
        }

        return commits;
    }

    public async Task<string?> ReadEntryIdAsync(long version, CancellationToken cancellationToken)
    {
        await using var entry = await table.OpenReadAsync(LogPaths.Entry(version), cancellationToken);
        if (entry is null)
        {
            return null;
        }

        var head = new byte[Math.Min(entry.Length, EntryReader.HeadBytes)];
        if (entry is FileStream)
        {
            // An asynchronous read of a file is a hop to another thread, which costs more than the read.
            entry.ReadExactly(head);
        }
        else
        {
            await entry.ReadExactlyAsync(head, cancellationToken);
        }

        return EntryReader.IdOf(head);
    }

    /// <summary>Whether the log still holds this very version: it has not been cleaned away, and the table has not been dropped or replaced.</summary>
    public async Task<bool> StandsAsync(Snapshot snapshot, CancellationToken cancellationToken) =>
        await ReadEntryIdAsync(snapshot.Version, cancellationToken) is { } id && snapshot.CommitId is not null
            ? id == snapshot.CommitId
            : (await ReadCheckpointAsync(snapshot.Version, cancellationToken))?.Metadata.Id == snapshot.Metadata.Id;

    /// <summary>Whether the log goes on past that version. The hint shows this even where the entries between have been cleaned away.</summary>
    public async Task<bool> GoesBeyondAsync(long version, CancellationToken cancellationToken)
    {
        var (next, hint) = (
            ExistsAsync(LogPaths.Entry(version + 1), cancellationToken),
            ReadHintAsync(cancellationToken)
        );
        await Task.WhenAll(next, hint);
        return await next
            || (
                await hint is { } checkpoint
                && checkpoint > version
                && await ExistsAsync(LogPaths.Entry(checkpoint), cancellationToken)
            );
    }

    public async Task<Snapshot?> ReadCheckpointAsync(long version, CancellationToken cancellationToken)
    {
        var path = LogPaths.Checkpoint(version);
        if (await table.ReadAsync(path, cancellationToken) is not { } bytes)
        {
            return null;
        }

        var checkpoint = CheckpointReader.Read(bytes, table.Locate(path));
        if (checkpoint.Files.Exists(IsBare))
        {
            var files = await CompleteAsync(checkpoint.Files, version, cancellationToken);
            checkpoint.Files.Clear();
            checkpoint.Files.AddRange(files);
        }

        return checkpoint.ToSnapshot(version, await ReadEntryIdAsync(version, cancellationToken));
    }

    /// <summary>The removals in a checkpoint. One that is missing or damaged has none, which only makes a vacuum wait longer.</summary>
    public async Task<List<Removal>> ReadRemovalsAsync(long version, CancellationToken cancellationToken)
    {
        try
        {
            var path = LogPaths.Checkpoint(version);
            return await table.ReadAsync(path, cancellationToken) is { } bytes
                ? CheckpointReader.ReadRemovals(bytes, table.Locate(path))
                : [];
        }
        catch (TableDamagedException)
        {
            return [];
        }
    }

    /// <summary>The version in <c>_last_checkpoint</c>. It is only a hint, so one that cannot be read is none.</summary>
    public async Task<long?> ReadHintAsync(CancellationToken cancellationToken) =>
        await table.ReadAsync(LogPaths.LastCheckpoint, cancellationToken) is { } hint
        && hint.AsSpan().IndexOf("\"version\":"u8) is >= 0 and var field
        && Utf8Parser.TryParse(hint.AsSpan(field + "\"version\":".Length).TrimStart((byte)' '), out long version, out _)
        && version >= 0
            ? version
            : null;

    public Task WriteHintAsync(long version, int actions, CancellationToken cancellationToken) =>
        table.PutAsync(
            LogPaths.LastCheckpoint,
            Encoding.UTF8.GetBytes(
                string.Create(CultureInfo.InvariantCulture, $$"""{"version":{{version}},"size":{{actions}}}""")
            ),
            cancellationToken
        );

    /// <summary>Lists the whole folder, which takes as long as the log is.</summary>
    public async Task<LogListing> ListAsync(CancellationToken cancellationToken)
    {
        var listing = new LogListing([], [], []);
        await foreach (var item in table.ListAsync(LogPaths.Folder, after: null, cancellationToken))
        {
            listing.Objects.Add(item);
            if (LogPaths.VersionOf(item.Path) is { } version)
            {
                (
                    LogPaths.IsEntry(item.Path, version) ? listing.Entries
                    : LogPaths.IsCheckpoint(item.Path, version) ? listing.Checkpoints
                    : null
                )?.Add(version);
            }
        }

        return listing;
    }

    public TableDamagedException Gap(long version) =>
        new(
            $"The log entry {table.Locate(LogPaths.Entry(version))} is missing, though later ones exist. Restore it from a backup."
        );

    private static bool IsBare(DataFile file) =>
        file.Rows == AddAction.UnknownRows || file is { Order: "", Hash: null };

    // Other writers give a file no order, and need not state its rows. A file that is gone gets none here, and fails if it is ever read.
    private async Task<List<DataFile>> CompleteAsync(
        IReadOnlyList<DataFile> files,
        long version,
        CancellationToken cancellationToken
    )
    {
        var complete = new List<DataFile>(files.Count);
        foreach (var file in files)
        {
            complete.Add(
                !IsBare(file)
                    ? file
                    : file with
                    {
                        Rows =
                            file.Rows == AddAction.UnknownRows
                                ? await CountRowsAsync(file, cancellationToken)
                                : file.Rows,
                        Order = FileOrder.ForAppend(version, complete.Count),
                    }
            );
        }

        return complete;
    }

    private async Task<long> CountRowsAsync(DataFile file, CancellationToken cancellationToken)
    {
        await using var stream = await table.OpenReadAsync(LogPaths.ToObjectPath(file.Path), cancellationToken);
        try
        {
            using var reader = stream is null ? null : new ParquetFileReader(stream, leaveOpen: true);
            return reader?.FileMetaData.NumRows ?? 0;
        }
        catch (ParquetException error)
        {
            throw new TableDamagedException(
                $"The data file {table.Locate(LogPaths.ToObjectPath(file.Path))} cannot be read. Restore it from a backup.",
                error
            );
        }
    }
}
