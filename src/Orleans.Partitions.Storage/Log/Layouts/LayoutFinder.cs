using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Storage.Log.Layouts;

/// <summary>
/// Finds the layout of a snapshot that has just been loaded.
/// <list type="number">
/// <item>If the log names a file, the layout is that file's.</item>
/// <item>
/// If another writer has dropped the pointer, it is the newest file's that was committed, provided that no live data
/// file is tagged by a later one.
/// </item>
/// <item>Otherwise the layout is lost. A broken one stands in for it, under which every file is pending.</item>
/// </list>
/// </summary>
internal sealed class LayoutFinder(LogFiles log, Snapshot snapshot)
{
    // How many files are searched for what a lost layout was.
    private const int FilesSearched = 2 * StoredLayout.MostFiles;

    private readonly LayoutStore _store = log.Layouts;

    /// <summary>
    /// A generation that no region tag in the table's whole history has. Each generation takes a commit, so none is
    /// above its version plus one. Only files that were cloned from another table can be, and those are looked at.
    /// </summary>
    public static int UnusedGeneration(Snapshot snapshot) => LastPossibleGeneration(snapshot, snapshot.Version) + 1;

    /// <summary>Null for a table of format 1, and for one that is not ours.</summary>
    public async Task<StoredLayout?> FindAsync(CancellationToken cancellationToken)
    {
        if (snapshot.Domains.ContainsKey(LayoutHeader.Domain))
        {
            return null;
        }

        switch (snapshot.Writers.GetValueOrDefault(LayoutPointer.Name)?.Sequence)
        {
            case LayoutPointer.None:
                return null;
            case { } named:
                return await _store.ReadAsync(named, cancellationToken)
                    ?? await LostAsync(Math.Min(LayoutPointer.VersionOf(named), snapshot.Version), cancellationToken);
            default:
                return snapshot.Metadata.Format == 1 ? null : await RecoverAsync(cancellationToken);
        }
    }

    private static int LastPossibleGeneration(Snapshot snapshot, long version) =>
        (int)Math.Clamp(version + 1, NewestTag(snapshot), int.MaxValue - 1);

    private static int NewestTag(Snapshot snapshot) =>
        snapshot
            .Files.Values.Select(file => file.Region.Group?.Generation ?? file.Region.Generation)
            .DefaultIfEmpty()
            .Max();

    private static LayoutHeader? HeaderIn(IReadOnlyDictionary<string, string> parts) =>
        parts.GetValueOrDefault(LayoutHeader.Domain) is { } text ? LayoutHeader.Parse(text) : null;

    /// <summary>Step 2.</summary>
    private async Task<StoredLayout?> RecoverAsync(CancellationToken cancellationToken)
    {
        var ids = await ListUpToAsync(snapshot.Version, cancellationToken);
        foreach (var rivals in ids.GroupBy(LayoutPointer.VersionOf))
        {
            var possible = await rivals
                .ToAsyncEnumerable()
                .Where(async (id, token) => await MayBeCommittedAsync(id, token))
                .Select(async (id, token) => await _store.ReadAsync(id, token))
                .ToListAsync(cancellationToken);
            if (possible.Count > 0)
            {
                return IsTrusted(possible) ? possible[0] : await LostAsync(snapshot.Version, cancellationToken);
            }
        }

        return snapshot.Metadata.HasOurProperties ? await LostAsync(snapshot.Version, cancellationToken) : null;
    }

    /// <summary>False for the file of a commit that lost its race, and for one that a dropped table left.</summary>
    private async Task<bool> MayBeCommittedAsync(long id, CancellationToken cancellationToken)
    {
        if (await _store.ReadFileAsync(id, cancellationToken) is not { } file)
        {
            return true;
        }

        var winner = await log.ReadEntryIdAsync(LayoutPointer.VersionOf(id), cancellationToken);
        return winner is null ? file.TableId == snapshot.Metadata.Id : winner == file.CommitId;
    }

    /// <summary>
    /// Whether the tags mean the same under each of the layouts that may be the table's. The header decides that, since
    /// a cell's text alone tells which keys it holds.
    /// </summary>
    private bool IsTrusted(List<StoredLayout?> possible) =>
        possible.DistinctBy(layout => layout?.Parts.GetValueOrDefault(LayoutHeader.Domain)).ToList() is [{ } only]
        && HeaderIn(only.Parts)?.Generation >= NewestTag(snapshot);

    /// <summary>Step 3. The layout that was lost was made no later than that version.</summary>
    private async Task<StoredLayout> LostAsync(long version, CancellationToken cancellationToken)
    {
        var remains = await ReadRemainsAsync(version, cancellationToken);
        var known = HeaderIn(remains)?.Options;
        var options = known
            ?? new LayoutOptions
            {
                By = "round-robin",
                Band = SizeBand.Default,
                IsAdopted = !snapshot.Metadata.HasOurProperties,
            };
        var fault =
            $"The table's layout is lost: a file that it needs in {_store.Locate(LayoutPointer.Folder)} is missing or "
            + "damaged. No row is lost. All can be read, but none can be added or moved until you restore that folder "
            + "from a backup, or "
            + (options.IsAdopted ? "adopt the table again." : "repartition the table with --by.")
            + (known is null ? "" : $" The last scheme that is known is {known.By}.");

        // The next layout's generation follows this one's, so it takes no tag of the lost layout for its own.
        var scheme = BrokenScheme.Create(options, snapshot.Metadata.Schema, fault);
        var broken = new Layout(LastPossibleGeneration(snapshot, version), scheme, options, cells: []);
        IReadOnlyDictionary<string, string> parts = broken.ChangesFrom(before: null)!;
        return StoredLayout.Lost(parts.Concat(remains.Where(part => part.Key == AdoptedSettings.Part)));
    }

    /// <summary>The newest copy of each part in the files that can still be read.</summary>
    private async Task<Dictionary<string, string>> ReadRemainsAsync(long version, CancellationToken cancellationToken)
    {
        var remains = new Dictionary<string, string>();
        foreach (var id in (await ListUpToAsync(version, cancellationToken)).Take(FilesSearched))
        {
            if (await _store.ReadFileAsync(id, cancellationToken) is { } file && file.TableId == snapshot.Metadata.Id)
            {
                file.Parts.ToList().ForEach(part => remains.TryAdd(part.Key, part.Value));
            }
        }

        return remains;
    }

    private async Task<List<long>> ListUpToAsync(long version, CancellationToken cancellationToken) =>
        (await _store.ListAsync(cancellationToken)).FindAll(id => LayoutPointer.VersionOf(id) <= version);
}
