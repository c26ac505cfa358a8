using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>Holds every version of a table to the ledger. Each violation starts with a word for its kind.</summary>
internal sealed class Checker(string folder, Ledger ledger)
{
    private readonly Dictionary<string, string> _found = [];
    private readonly Dictionary<int, Scheme> _schemes = [];
    private readonly HashSet<long> _present = [];

    public long Versions { get; private set; }

    /// <summary>Fails unless the table settles, and every version of it agrees with the ledger.</summary>
    public static async Task AssertSoundAsync(IPartitionTable table, string folder, Ledger ledger)
    {
        await SettleAsync(table, ledger);
        var violations = new Checker(folder, ledger).Check();
        Assert.True(violations.Count == 0, string.Join('\n', violations));
    }

    /// <summary>With the faults over, the table must settle, verify and be readable.</summary>
    public static async Task SettleAsync(IPartitionTable table, Ledger ledger)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(3));
        TableDescription description = null;

        // What the faults left under way may yet fail a settle, or land after it.
        for (var tries = 0; tries < 3 && description?.Settled != true; tries++)
        {
            try
            {
                await table.SettleAsync(cancellationToken: patience.Token);
                description = await table.DescribeAsync(patience.Token);
            }
            catch (StoreUnavailableException) when (tries < 2) { }
        }

        var most = description.Band?.MaxRows ?? long.MaxValue;
        if (
            description is not { Settled: true, PendingRows: 0, Problems: [] }
            || description.Partitions.Any(partition => partition.Files.Count > 1 || partition.Rows > most)
        )
        {
            ledger.Violations.Enqueue(
                $"unsettled: version {description.Version} by {description.Scheme} has {description.PendingRows} pending rows, {description.Problems.Count} problems, and "
                    + string.Join(
                        ", ",
                        description.Partitions.Select(partition =>
                            $"{partition.Rows} rows in {partition.Files.Count} files"
                        )
                    )
            );
        }

        foreach (var problem in (await table.VerifyAsync(cancellationToken: patience.Token)).Problems)
        {
            ledger.Violations.Enqueue($"damaged: {problem}");
        }

        await ledger.ReadAsync(table);
    }

    public List<string> Check()
    {
        var reads = ledger.Reads.ToLookup(read => read.Version, read => read.Ids);
        TableVersion last = null;
        foreach (var version in History.Of(folder))
        {
            long[] ids = [.. version.Live.SelectMany(file => file.Ids).Order()];
            CheckRows(version.Number, ids);
            CheckRegions(version);
            foreach (var read in reads[version.Number].Where(read => !read.Order().SequenceEqual(ids)))
            {
                Report(
                    "misread",
                    version.Number,
                    $"version {version.Number} holds {ids.Length} rows, and a read of it gave {read.Length} that differ"
                );
            }

            (last, Versions) = (version, version.Number + 1);
        }

        foreach (
            var sent in ledger.Appends.Values.Where(sent =>
                sent.Outcome == Outcome.Acknowledged && !_present.Contains(sent.Tag)
            )
        )
        {
            Report("lost", sent.Tag, $"{sent} is in no version");
        }

        foreach (var read in reads.Where(read => read.Key >= Versions))
        {
            Report("misread", read.Key, $"a read gave version {read.Key}, which the log does not hold");
        }

        CheckValues([.. last?.Live.Select(file => Path.Combine(folder, file.Path)) ?? []]);
        return [.. ledger.Violations, .. _found.Values];
    }

    private void CheckRows(long version, long[] ids)
    {
        var held = ids.ToLookup(Tagged.TagOf);
        foreach (var rows in held.Where(rows => !ledger.Appends.ContainsKey(rows.Key)))
        {
            Report("invented", rows.Key, $"version {version} holds row {rows.First()}, which no one sent");
        }

        foreach (var sent in ledger.Appends.Values)
        {
            var (count, distinct) = (held[sent.Tag].Count(), held[sent.Tag].Intersect(sent.Ids).Count());
            var isOwed =
                count > 0
                || _present.Contains(sent.Tag)
                || (sent.Outcome == Outcome.Acknowledged && sent.Version <= version);
            var kind =
                count > distinct ? "doubled"
                : count > 0 && sent.Outcome == Outcome.Failed ? "unwanted"
                : isOwed && distinct < sent.Ids.Length ? "lost"
                : null;
            if (kind is not null)
            {
                Report(kind, sent.Tag, $"version {version} holds {count} rows of {sent}");
            }

            if (count > 0)
            {
                _present.Add(sent.Tag);
            }
        }
    }

    // Unlike verify, this remembers the schemes of earlier generations.
    private void CheckRegions(TableVersion version)
    {
        if (version.ChangesDomains)
        {
            var layout = Layout.Read(version.Domains, Tagged.Batch([]).Schema);
            _schemes[layout.Generation] = layout.Scheme;
        }

        foreach (var file in version.Added.Where(file => !file.Region.IsRoot))
        {
            var (scheme, rows) = (_schemes.GetValueOrDefault(file.Region.Generation), Tagged.Batch(file.Ids));
            if (
                scheme?.Routing.Holds(
                    file.Region.Cell,
                    [.. scheme.Columns.Select(rows.Column)],
                    rows.Length,
                    Partitioners.None
                ) != true
            )
            {
                Report(
                    "misplaced",
                    file.Path,
                    $"{file.Path}, added by version {version.Number}, holds rows outside {file.Region} of {scheme?.Text}"
                );
            }
        }
    }

    private void CheckValues(string[] files)
    {
        if (Array.Find(files, file => !File.Exists(file)) is { } missing)
        {
            Report("lost", missing, $"the live file {missing} has been deleted");
        }
        else if (
            files.Length > 0
            && Duck.Query($"FROM {Duck.Files(files)} EXCEPT ALL SELECT {Tagged.Sql} FROM {Duck.Files(files)}")
                is [var row, ..]
        )
        {
            Report("changed", row[0], $"DuckDB reads the row {string.Join(", ", row)}");
        }
    }

    private void Report(string kind, object about, string words) =>
        _found.TryAdd($"{kind} {about}", $"{kind}: {words}");
}
