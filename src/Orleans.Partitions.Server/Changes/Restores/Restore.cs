using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Inputs;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Changes.Restores;

/// <summary>One run of a <see cref="RestoreJob"/>.</summary>
/// <remarks>
/// <list type="number">
/// <item>Load the earlier version, and check that its files fit the table's columns.</item>
/// <item>Store a <see cref="FileIntent"/> for the files that come back. No later deletion takes them.</item>
/// <item>Wait for any deletion that had announced one of them, and check that they all exist.</item>
/// <item>Have <see cref="ChangeRunner"/> commit the difference, with that version's record of input files.</item>
/// <item>End the intent, unless a commit whose answer was lost may still land.</item>
/// </list>
/// </remarks>
internal sealed class Restore(RestoreJob job, TableCatalog catalog, TimeProvider time)
{
    // A deletion that has seen the intent ends at once. One that was killed never does.
    private const int LooksAtDeletions = 10;
    private static readonly TimeSpan BetweenLooks = TimeSpan.FromMilliseconds(100);

    private readonly IObjectStore _store = catalog.Open(job.Table.Name).Store;
    private readonly List<FileIntent> _intents = [];
    private bool _mayStillCommit;

    public async Task<ChangeSummary> RunAsync(ChangeRunner runner, CancellationToken cancellationToken)
    {
        try
        {
            var summary = await runner.RunAsync(job, PlanAsync, cancellationToken);
            _mayStillCommit = false;
            return summary;
        }
        catch (PartitionsException error) when (error is not OutcomeUnknownException)
        {
            _mayStillCommit = false;
            throw;
        }
        finally
        {
            await Task.WhenAll(_intents.Where(_ => !_mayStillCommit).Select(intent => intent.EndAsync()));
        }
    }

    private async Task<RowChange> PlanAsync(TableState present, CancellationToken cancellationToken)
    {
        _mayStillCommit = false;
        var earlier = await catalog.StateAsync(job.Table.Name, job.Version, cancellationToken);
        var change = RestorePlan.Between(earlier, present, time.GetUtcNow().ToUnixTimeMilliseconds());
        DataFile[] returning = [.. change.Restored, .. change.Edits.SelectMany(edit => edit.Remains)];
        RequireReadable(returning, earlier, present);

        var (record, presentRecord) = (InputRecord.IdIn(earlier.Snapshot), InputRecord.IdIn(present.Snapshot));
        var needed = DataObjects.AddedBy(_store, new Commit(Commit.Restore, Timestamp: 0) { Added = returning });
        var parts = record == presentRecord ? [] : await PartsOfAsync(record, cancellationToken);
        await SecureAsync([.. needed.Union(parts)], cancellationToken);
        if (record != presentRecord)
        {
            var next = await new InputRecord(_store, record).AddAsync([], presentRecord, cancellationToken);
            change = change with { InputRecord = new InputRecordMove(presentRecord, next) };
        }

        _mayStillCommit = true;
        return change;
    }

    private static void RequireReadable(DataFile[] returning, TableState earlier, TableState present)
    {
        if (returning.Length > 0)
        {
            RestoredColumns.RequireFit(earlier.Snapshot, present.Snapshot);
            TableRules.Of(present.Snapshot.Metadata).RequireObeyedBy(earlier.Snapshot);
        }

        var hasVectors = returning.Any(file => file.Vector is not null);
        if (hasVectors && !present.Snapshot.Protocol.Supports(DeltaFeatures.DeletionVectors))
        {
            throw new TableConflictException(
                $"Version {earlier.Version} has deletion vectors, and the table has dropped that feature since. "
                    + "Run alter --deletion-vectors on first."
            );
        }
    }

    private async Task<string[]> PartsOfAsync(long record, CancellationToken cancellationToken)
    {
        try
        {
            return await new InputRecord(_store, record).PathsAsync(cancellationToken);
        }
        catch (TableDamagedException)
        {
            // If the part has been cleaned away, step 3 says so. If it is damaged, copying the record fails.
            return [InputRecordPart.PathOf(record)];
        }
    }

    /// <summary>Steps 2 and 3.</summary>
    private async Task SecureAsync(string[] paths, CancellationToken cancellationToken)
    {
        if (paths.Length == 0)
        {
            return;
        }

        var intent = await FileIntent.ToRestoreAsync(_store, paths, cancellationToken);
        _intents.Add(intent);
        for (var looks = 1; looks < LooksAtDeletions && paths.Any(intent.IsContested); looks++)
        {
            // The wait is for another process's work, so it takes real time whatever clock stamps the commits.
            await Task.Delay(BetweenLooks, TimeProvider.System, cancellationToken);
            await intent.ReadOthersAsync(cancellationToken);
        }

        var gone = paths.Where(intent.IsContested).ToHashSet();
        foreach (var some in paths.Chunk(LogFiles.Parallelism))
        {
            var found = await Task.WhenAll(some.Select(path => _store.StatAsync(path, cancellationToken)));
            gone.UnionWith(some.Where((_, index) => found[index] is null));
        }

        if (gone.Count > 0)
        {
            throw new VersionExpiredException(
                $"Version {job.Version} cannot be restored, because a vacuum or clean-up has taken "
                    + $"{Units.Count(gone.Count, "file")} that it needs, such as {gone.Min(StringComparer.Ordinal)}. "
                    + "Choose a later version. alter --keep-versions says how long versions are kept."
            );
        }
    }
}
