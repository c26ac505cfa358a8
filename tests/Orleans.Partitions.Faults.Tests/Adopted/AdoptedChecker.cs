using Orleans.Partitions.Faults.Tests.Checking;

namespace Orleans.Partitions.Faults.Tests.Adopted;

/// <summary>
/// Compares each version of a table that has a <see cref="RivalWriter"/> with the one before it. Every difference must
/// be one that a writer asked for. Each violation starts with a word for its kind, such as lost or doubled.
/// </summary>
/// <param name="folder">The table.</param>
/// <param name="ledger">The appends of both writers, and the store's reads.</param>
/// <param name="rival">The table's own writer.</param>
/// <param name="deletes">The deletes that were sent to the store.</param>
internal sealed class AdoptedChecker(
    string folder,
    Ledger ledger,
    RivalWriter rival,
    IReadOnlyCollection<SentDelete> deletes
)
{
    private readonly Dictionary<string, string> _found = [];
    private readonly Dictionary<string, (LoggedFile File, TrackedRow[] Rows)> _live = [];

    // Each row as it first appeared, and the version that brought it.
    private readonly Dictionary<long, (TrackedRow Row, long Version)> _seen = [];
    private HashSet<long> _ids = [];
    private long _highestRowId = -1;
    private long? _lastTime;

    /// <summary>How often each noteworthy thing was met.</summary>
    public Dictionary<string, int> Counts { get; } = [];

    public List<string> Check()
    {
        var reads = ledger.Reads.ToLookup(read => read.Version);
        foreach (var entry in LoggedEntry.From(folder, 0))
        {
            CheckEntry(entry);
            var before = _ids;
            Apply(entry);
            CheckArrivals(entry, [.. _ids.Except(before)]);
            CheckDepartures(entry, [.. before.Except(_ids)]);
            foreach (var (_, filter, read) in reads[entry.Version])
            {
                var isRight = read.Order().SequenceEqual(_ids.Where(filter.Keeps).Order());
                Require(isRight, "misread", entry, $"gave {read.Length} rows where {filter.Sql ?? "true"} that differ");
            }
        }

        foreach (var sent in ledger.Appends.Values.Where(sent => sent.Outcome == AppendOutcome.Acknowledged))
        {
            if (!_seen.TryGetValue(sent.Ids[0], out var first) || first.Version > sent.Version)
            {
                _found.TryAdd("lost", $"lost: {sent} is not in that version");
            }
        }

        foreach (var path in _live.Keys.Where(path => !File.Exists(Path.Combine(folder, path))))
        {
            _found.TryAdd("lost", $"lost: the live file {path} has been deleted");
        }

        return [.. ledger.Violations, .. _found.Values];
    }

    private void CheckEntry(LoggedEntry entry)
    {
        Count($"{(entry.IsOurs ? "our" : "rival")} commits: {entry.Operation}");
        Require(!entry.IsOurs || !entry.ChangesDefinition, "redefined", entry, "changes the protocol or the metadata");
        Require(entry.Removed.All(_live.ContainsKey), "missed", entry, "removes a file that is not live");
        Require(_lastTime is null || entry.InCommitTimestamp > _lastTime, "untimely", entry, "is not after the last");
        _lastTime = entry.InCommitTimestamp ?? _lastTime;
    }

    private void Apply(LoggedEntry entry)
    {
        entry.Removed.ToList().ForEach(path => _live.Remove(path));
        foreach (var file in entry.Added)
        {
            var rows = file.Read(folder);
            _live[file.Path] = (file, rows);
            var isInPlace =
                file.Path.StartsWith($"name={file.Name}/", StringComparison.Ordinal)
                && rows.All(row => TaggedRows.Row(row.Id)[2].Equals(file.Name));
            Require(isInPlace, "misplaced", entry, $"adds {file.Path} for {file.Name}");
        }

        if (_lastTime is not null)
        {
            CheckRowIds(entry);
        }

        var ids = _live.Values.SelectMany(file => file.Rows).Select(row => row.Id).ToList();
        _ids = [.. ids];
        Require(_ids.Count == ids.Count, "doubled", entry, $"holds {ids.Count - _ids.Count} rows twice");
    }

    /// <summary>New files take ids that no file has had, and a row that moves keeps its id and its version.</summary>
    private void CheckRowIds(LoggedEntry entry)
    {
        var highest = _highestRowId;
        foreach (var (file, rows) in entry.Added.OrderBy(file => file.BaseRowId).Select(file => _live[file.Path]))
        {
            var isFresh = file.BaseRowId > highest && file.Version == entry.Version;
            Require(isFresh, "renumbered", entry, $"gives {file.Path} ids from {file.BaseRowId}, after {highest}");
            highest = (file.BaseRowId ?? 0) + rows.Length - 1;
            foreach (var row in rows.Where(row => _seen.ContainsKey(row.Id)))
            {
                Require(row == _seen[row.Id].Row, "renumbered", entry, $"turns {_seen[row.Id].Row} into {row}");
                Count(entry.IsOurs ? "row ids that we kept" : "row ids that the rival kept");
            }
        }

        _highestRowId = entry.HighWaterMark ?? _highestRowId;
        Require(_highestRowId >= highest, "renumbered", entry, $"leaves the mark below {highest}");
    }

    private void CheckArrivals(LoggedEntry entry, HashSet<long> arrived)
    {
        Require(entry.ChangesData || arrived.Count == 0, "invented", entry, "adds rows, and says that it changes none");
        foreach (var rows in arrived.GroupBy(TaggedRows.TagOf))
        {
            var sent = ledger.Appends.GetValueOrDefault(rows.Key);
            Require(sent is { Outcome: not AppendOutcome.Failed }, "unwanted", entry, $"adds rows of {sent}");
            Require(!rows.Any(_seen.ContainsKey), "brought back", entry, $"holds deleted rows of {sent}");
            Require(rows.Count() == sent?.Ids.Length, "lost", entry, $"adds {rows.Count()} rows of {sent}");
        }

        foreach (var row in entry.Added.SelectMany(file => _live[file.Path].Rows))
        {
            _seen.TryAdd(row.Id, (row, entry.Version));
        }
    }

    private void CheckDepartures(LoggedEntry entry, HashSet<long> gone)
    {
        var isAskedFor = entry switch
        {
            { IsOurs: false } => gone.SetEquals(rival.Deleted.GetValueOrDefault(entry.Version, [])),
            { Operation: "DELETE" } => deletes.Any(sent => gone.All(sent.Filter.Keeps)),
            _ => gone.Count == 0,
        };
        Require(isAskedFor, "lost", entry, $"takes out {gone.Count} rows");

        // A delete owes only the rows that were in the table when it was sent.
        foreach (var sent in deletes.Where(sent => sent.Version == entry.Version))
        {
            var isDone = !_ids.Any(id => sent.Filter.Keeps(id) && _seen[id].Version <= sent.After);
            Require(isDone, "undeleted", entry, $"still holds rows where {sent.Filter.Sql}");
        }
    }

    private void Count(string what) => Counts[what] = Counts.GetValueOrDefault(what) + 1;

    private void Require(bool holds, string kind, LoggedEntry entry, string words)
    {
        if (!holds)
        {
            _found.TryAdd(kind, $"{kind}: version {entry.Version} ({entry.Operation}) {words}");
        }
    }
}
