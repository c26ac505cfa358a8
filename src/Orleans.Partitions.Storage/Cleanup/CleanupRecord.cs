using System.Text.Json;
using System.Text.Json.Serialization;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// How far a table's clean-up has come. It is stored only after the work that it describes, and that work can be done
/// twice, so an old record or none at all costs only time. Times are in milliseconds since 1970.
/// </summary>
/// <param name="TableId">The table that it belongs to.</param>
internal sealed partial record CleanupRecord(string TableId)
{
    public const string Path = TableFolder.Private + "/cleanup.json";

    /// <summary>When a clean-up last began.</summary>
    public long RanAt { get; init; }

    /// <summary>How many clean-ups in a row have been stopped before their end.</summary>
    public int TimesCutShort { get; init; }

    /// <summary>The first entry that the byte counts and <see cref="Restores"/> do not cover.</summary>
    public long NextToCount { get; init; }

    /// <summary>
    /// The first entry whose removed files may still exist. The log is kept from the version before it.
    /// </summary>
    public long NextToVacuum { get; init; }

    /// <summary>When that entry was committed, if it has been read.</summary>
    public long? NextToVacuumAt { get; init; }

    /// <summary>The versions, not yet vacuumed, that brought removed files back.</summary>
    public IReadOnlyList<long> Restores { get; init; } = [];

    /// <summary>
    /// An estimate of the data files that are stored but not live. It is below zero while a vacuum by hand is ahead of
    /// the count.
    /// </summary>
    public long ReplacedBytes { get; init; }

    /// <summary>An estimate of the log's size.</summary>
    public long LogBytes { get; init; }

    /// <summary>When the data folder was last listed.</summary>
    public long SweptAt { get; init; }

    /// <summary>When the log was last listed and cleaned.</summary>
    public long LogCleanedAt { get; init; }

    /// <summary>What <see cref="NextToCount"/> was then.</summary>
    public long CountedAtLogCleaning { get; init; }

    /// <summary>What <see cref="NextToVacuum"/> was then.</summary>
    public long VacuumedAtLogCleaning { get; init; }

    /// <summary>The oldest version that was left then.</summary>
    public long OldestVersion { get; init; }

    /// <summary>The stored record, or one that starts from version 0 if none is stored that fits the table.</summary>
    public static async Task<CleanupRecord> ReadAsync(
        IObjectStore table,
        Snapshot head,
        CancellationToken cancellationToken
    )
    {
        var stored = Parse(await table.ReadAsync(Path, cancellationToken));
        if (stored is { Restores: not null, NextToVacuum: >= 0 } && stored.Fits(head))
        {
            return stored;
        }

        // Nothing is due in a table that has only just been made, or copied to this place.
        var marker = await table.StatAsync(TableFolder.Marker, cancellationToken);
        var since = Math.Max(head.Metadata.Created, marker?.Modified.ToUnixTimeMilliseconds() ?? 0);
        return Blank(head, since);
    }

    /// <summary>The record of a table that has had no clean-up since that time.</summary>
    public static CleanupRecord Blank(Snapshot head, long since) =>
        new(head.Metadata.Id)
        {
            RanAt = since,
            SweptAt = since,
            LogCleanedAt = since,
        };

    /// <summary>Lowers the stored estimate after a vacuum by hand. A failure leaves that to the next sweep.</summary>
    public static async Task NoteFreedAsync(
        IObjectStore table,
        Snapshot head,
        long bytes,
        CancellationToken cancellationToken
    )
    {
        try
        {
            if (bytes > 0)
            {
                await (await ReadAsync(table, head, cancellationToken)).Freed(bytes).WriteAsync(table, head);
            }
        }
        catch (IOException)
        {
            // The vacuum itself has done its work.
        }
    }

    /// <summary>Stores the record, unless the table has been dropped.</summary>
    public async Task WriteAsync(IObjectStore table, Snapshot head)
    {
        var log = new LogFiles(table);
        if (!await log.HoldsAsync(head, CancellationToken.None))
        {
            return;
        }

        var json = JsonSerializer.SerializeToUtf8Bytes(this, RecordJson.Default.CleanupRecord);
        await table.PutAsync(Path, json, CancellationToken.None);

        // A drop that ran meanwhile must not leave the record behind.
        if (!await log.HoldsAsync(head, CancellationToken.None))
        {
            await table.DeleteAsync(Path, CancellationToken.None);
        }
    }

    /// <summary>The record after that version's entry has been counted.</summary>
    public CleanupRecord Counting(long version, Commit commit)
    {
        // A file that only gets another vector is removed and added again, and all that is replaced is its old vector.
        var removed = commit.Removed.Select(file => file.Path).ToHashSet();
        var broughtBack = commit.Added.Where(file => commit.IsRestore || removed.Contains(file.Path));
        var vectorBytes = commit.Removed.Sum(file => file.Vector is { IsInline: false } vector ? vector.Bytes : 0L);
        return this with
        {
            NextToCount = version + 1,
            Restores = commit.IsRestore ? [.. Restores, version] : Restores,
            ReplacedBytes =
                ReplacedBytes
                + commit.RemovedBytes
                + vectorBytes
                + commit.Feed.Sum(file => file.Bytes)
                - broughtBack.Sum(file => file.Bytes),
            LogBytes = LogBytes + commit.EntryBytes,
        };
    }

    /// <summary>The record after the files that the entries before that version removed have been deleted.</summary>
    public CleanupRecord VacuumedBefore(long version) =>
        this with
        {
            NextToVacuum = version,
            Restores =
                Restores is [var oldest, ..] && oldest < version
                    ? [.. Restores.Where(restore => restore >= version)]
                    : Restores,
        };

    /// <summary>The record without the times that are still to come, which a wrong clock has left in it.</summary>
    public CleanupRecord NoLaterThan(long now) =>
        this with
        {
            RanAt = Math.Min(RanAt, now),
            SweptAt = Math.Min(SweptAt, now),
            LogCleanedAt = Math.Min(LogCleanedAt, now),
        };

    /// <summary>The record after that many bytes of replaced files have been deleted.</summary>
    public CleanupRecord Freed(long bytes) => this with { ReplacedBytes = ReplacedBytes - bytes };

    private static CleanupRecord? Parse(byte[]? json)
    {
        try
        {
            return json is null ? null : JsonSerializer.Deserialize(json, RecordJson.Default.CleanupRecord);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    // A record can be ahead of a log that was put back from a backup.
    private bool Fits(Snapshot head) =>
        TableId == head.Metadata.Id && NextToVacuum <= NextToCount && NextToCount <= head.Version + 1;

    [JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
    [JsonSerializable(typeof(CleanupRecord))]
    private sealed partial class RecordJson : JsonSerializerContext;
}
