using System.Buffers.Text;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using Orleans.Partitions.Storage.Log.Checkpoints;
using Orleans.Partitions.Storage.Log.Layouts;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Reads the objects in a table's log folder: entries, checkpoints, and the hint at the newest checkpoint.
/// </summary>
internal sealed class LogFiles(IObjectStore table)
{
    /// <summary>The most requests that are under way at once.</summary>
    public const int Parallelism = 16;

    /// <summary>The most entries that are held in memory while a long stretch of the log is read.</summary>
    public const int EntriesAtOnce = 256;

    private readonly ForeignFiles _foreignFiles = new(table);

    /// <summary>The layout files that the log names.</summary>
    public LayoutStore Layouts { get; } = new(table);

    public async Task<bool> ExistsAsync(string path, CancellationToken cancellationToken) =>
        await table.StatAsync(path, cancellationToken) is not null;

    /// <summary>Lists the whole folder, which takes time in proportion to the length of the log.</summary>
    public async Task<LogListing> ListAsync(CancellationToken cancellationToken) =>
        new(await table.ListAsync(LogPaths.Folder, after: null, cancellationToken).ToListAsync(cancellationToken));

    /// <summary>The commit that made a version, or null if its entry does not exist.</summary>
    public async Task<Commit?> ReadEntryAsync(long version, CancellationToken cancellationToken)
    {
        var path = LogPaths.Entry(version);
        if (await table.ReadAsync(path, cancellationToken) is not { } bytes)
        {
            return null;
        }

        var commit = EntryReader.Read(bytes, table.Locate(path));
        if (version == 0 && commit is { MetadataRefusal: null } and ({ Metadata: null } or { Protocol: null }))
        {
            throw new TableDamagedException(
                $"The log entry {table.Locate(path)} lacks the table's protocol or metadata. Restore it from a backup."
            );
        }

        return commit with
        {
            Added = await _foreignFiles.CompleteAsync(commit.Added, version, cancellationToken),
        };
    }

    /// <summary>The commits from the first version up to the last. They end early where an entry is missing.</summary>
    public Task<List<Commit>> ReadForwardsAsync(long first, long last, CancellationToken cancellationToken) =>
        ReadRunAsync(last - first + 1, index => ReadEntryAsync(first + index, cancellationToken));

    /// <summary>
    /// The commits from the newest version down to the oldest, in runs of <see cref="EntriesAtOnce"/>. They end early
    /// where an entry is missing, and with <paramref name="stopAtDamage"/> also where one is damaged.
    /// </summary>
    public async IAsyncEnumerable<List<Commit>> ReadBackwardsAsync(
        long newest,
        long oldest,
        bool stopAtDamage,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        for (var next = newest; next >= oldest; next -= EntriesAtOnce)
        {
            var count = Math.Min(EntriesAtOnce, next - oldest + 1);
            var run = await ReadRunAsync(count, index => ReadAsync(next - index));
            if (run.Count > 0)
            {
                yield return run;
            }

            if (run.Count < count)
            {
                yield break;
            }
        }

        async Task<Commit?> ReadAsync(long version)
        {
            try
            {
                return await ReadEntryAsync(version, cancellationToken);
            }
            catch (TableDamagedException) when (stopAtDamage)
            {
                return null;
            }
        }
    }

    /// <summary>
    /// The id of the commit that made a version, read from the start of its entry. Null if there is none.
    /// </summary>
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

    /// <summary>
    /// Whether the log still holds this very snapshot's version. It does not once the version has been cleaned away, or
    /// the table has been dropped or replaced.
    /// </summary>
    public async Task<bool> HoldsAsync(Snapshot snapshot, CancellationToken cancellationToken)
    {
        // A checkpoint is no proof once the entry has gone: it may have been written late, and missed by the clean-up.
        if (snapshot.CommitId is not null)
        {
            return await ReadEntryIdAsync(snapshot.Version, cancellationToken) == snapshot.CommitId;
        }

        var checkpoint = await ReadCheckpointAsync(snapshot.Version, cancellationToken);
        return checkpoint?.Metadata.Id == snapshot.Metadata.Id;
    }

    /// <summary>Whether the log has a version after that one.</summary>
    public async Task<bool> GoesBeyondAsync(long version, CancellationToken cancellationToken)
    {
        var hasNext = ExistsAsync(LogPaths.Entry(version + 1), cancellationToken);
        var hint = ReadHintAsync(cancellationToken);
        await Task.WhenAll(hasNext, hint);
        if (await hasNext)
        {
            return true;
        }

        // The next entry may have been cleaned away. The hint then names a later version.
        return await hint is { } checkpoint
            && checkpoint > version
            && await ExistsAsync(LogPaths.Entry(checkpoint), cancellationToken);
    }

    /// <summary>That version's checkpoint without its tombstones, or null if it has none.</summary>
    public async Task<Checkpoint?> ReadCheckpointAsync(long version, CancellationToken cancellationToken)
    {
        if (await ReadCheckpointPartsAsync(version, cancellationToken) is not { } parts)
        {
            return null;
        }

        var checkpoint = CheckpointReader.Read(parts);
        return checkpoint with
        {
            Files = await _foreignFiles.CompleteAsync(checkpoint.Files, version, cancellationToken),
        };
    }

    /// <summary>The tombstones in that version's checkpoint. Null if the checkpoint is missing or damaged.</summary>
    public async Task<TombstoneSet?> ReadTombstonesAsync(long version, CancellationToken cancellationToken)
    {
        try
        {
            var parts = await ReadCheckpointPartsAsync(version, cancellationToken);
            return parts is null ? null : CheckpointReader.ReadTombstones(parts);
        }
        catch (TableDamagedException)
        {
            return null;
        }
    }

    /// <summary>
    /// What is remembered of the removals up to a version whose entry is gone: the tombstones in the first checkpoint
    /// from that version on.
    /// </summary>
    public async Task<TombstoneSet?> ReadTombstonesUpToAsync(long missing, CancellationToken cancellationToken)
    {
        var listing = await ListAsync(cancellationToken);
        var first = listing.Checkpoints.FirstOrDefault(version => version >= missing, -1);
        return first < 0 ? null : await ReadTombstonesAsync(first, cancellationToken);
    }

    /// <summary>
    /// The version in <c>_last_checkpoint</c>. That is only a hint, so null if it cannot be understood.
    /// </summary>
    public async Task<long?> ReadHintAsync(CancellationToken cancellationToken) =>
        await table.ReadAsync(LogPaths.LastCheckpoint, cancellationToken) is { } hint ? VersionIn(hint) : null;

    public Task WriteHintAsync(long version, int actions, CancellationToken cancellationToken)
    {
        var hint = string.Create(CultureInfo.InvariantCulture, $$"""{"version":{{version}},"size":{{actions}}}""");
        return table.PutAsync(LogPaths.LastCheckpoint, Encoding.UTF8.GetBytes(hint), cancellationToken);
    }

    /// <summary>The error for an entry that is missing from the middle of the log.</summary>
    public TableDamagedException Gap(long version) =>
        new(
            $"The log entry {table.Locate(LogPaths.Entry(version))} is missing, though later ones exist. "
                + "Restore it from a backup."
        );

    // Every open reads the hint, and finding one number does not need a JSON parser to be started.
    private static long? VersionIn(ReadOnlySpan<byte> hint)
    {
        var name = "\"version\":"u8;
        var start = hint.IndexOf(name);
        var value = start < 0 ? [] : hint[(start + name.Length)..].TrimStart((byte)' ');
        return Utf8Parser.TryParse(value, out long version, out _) && version >= 0 ? version : null;
    }

    /// <summary>Reads commits in order until one is missing.</summary>
    private static async Task<List<Commit>> ReadRunAsync(long count, Func<long, Task<Commit?>> read)
    {
        // Most runs are empty or short, so the number of requests at once starts at one and doubles.
        var commits = new List<Commit>();
        for (var width = 1; commits.Count < count; width = Math.Min(width * 2, Parallelism))
        {
            var indexes = Enumerable.Range(commits.Count, (int)Math.Min(width, count - commits.Count));
            foreach (var commit in await Task.WhenAll(indexes.Select(index => read(index))))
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

    /// <summary>The files of that version's checkpoint, with any sidecars last. Null if it has none.</summary>
    private async Task<List<CheckpointPart>?> ReadCheckpointPartsAsync(
        long version,
        CancellationToken cancellationToken
    )
    {
        var parts = await ReadTopPartsAsync(version, cancellationToken);
        if (parts is not [var top])
        {
            return parts;
        }

        foreach (var paths in top.Sidecars().Select(LogPaths.Sidecar).Chunk(Parallelism))
        {
            parts.AddRange(await Task.WhenAll(paths.Select(ReadSidecarAsync)));
        }

        return parts;

        // Without a sidecar the table would look smaller than it is.
        async Task<CheckpointPart> ReadSidecarAsync(string path) =>
            ObjectPath.IsValid(path) && await table.ReadAsync(path, cancellationToken) is { } bytes
                ? new CheckpointPart(bytes, table.Locate(path))
                : throw top.Damaged($"its sidecar {path} is missing");
    }

    private async Task<List<CheckpointPart>?> ReadTopPartsAsync(long version, CancellationToken cancellationToken)
    {
        if (await ReadPartAsync(LogPaths.Checkpoint(version)) is { } whole)
        {
            return [whole];
        }

        // Another writer may have written it in several parts or under a UUID, which only a listing shows.
        var parts = new List<CheckpointPart>();
        foreach (var path in (await ListAsync(cancellationToken)).CheckpointParts(version))
        {
            if (await ReadPartAsync(path) is not { } part)
            {
                return null;
            }

            parts.Add(part);
        }

        return parts.Count > 0 ? parts : null;

        async Task<CheckpointPart?> ReadPartAsync(string path) =>
            await table.ReadAsync(path, cancellationToken) is { } bytes ? new(bytes, table.Locate(path)) : null;
    }
}
