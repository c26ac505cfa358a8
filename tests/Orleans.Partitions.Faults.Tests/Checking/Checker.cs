namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>
/// Compares every version of a table with what the ledger says was sent and read. Each violation starts with a word for
/// its kind, such as lost, doubled or revived.
/// </summary>
internal sealed class Checker(string folder, Ledger ledger)
{
    private readonly Dictionary<string, string> _found = [];

    public long Versions { get; private set; }

    /// <summary>How often each noteworthy thing was met, such as a kind of file or of commit.</summary>
    public Dictionary<string, int> Counts { get; } = [];

    /// <summary>Checks what was deleted too, if set.</summary>
    public DeletionChecker Deletions { get; init; }

    /// <summary>Fails unless the table settles, and every version of it agrees with the ledger.</summary>
    public static async Task AssertSoundAsync(IPartitionTable table, string folder, Ledger ledger)
    {
        await SettleAsync(table, ledger);
        var violations = new Checker(folder, ledger).Check();
        Assert.True(violations.Count == 0, string.Join('\n', violations));
    }

    /// <summary>Once the faults have stopped, checks that the table settles, verifies and can be read.</summary>
    public static async Task SettleAsync(IPartitionTable table, Ledger ledger)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(3));
        TableDescription description = null;

        // Work that began during the faults may still make a settle fail, or commit after it.
        for (var tries = 0; tries < 3 && description?.Settled != true; tries++)
        {
            try
            {
                await table.SettleAsync(cancellationToken: patience.Token);
                description = await table.DescribeAsync(patience.Token);
            }
            catch (StoreUnavailableException) when (tries < 2) { }
        }

        if (!IsAtRest(description))
        {
            var partitions = description.Partitions.Select(each => $"{each.Rows} rows in {each.Files.Count} files");
            ledger.Violations.Enqueue(
                $"unsettled: version {description.Version} by {description.Scheme} has "
                    + $"{description.PendingRows} pending rows, {description.Problems.Count} problems, and "
                    + string.Join(", ", partitions)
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
        var reads = ledger.Reads.ToLookup(read => read.Version);
        var files = new FileChecker(ledger.Shape, Report, Count);
        var rows = new RowModel(ledger, Report, Count);
        TableVersion last = null;
        foreach (var version in LogReplay.Of(folder))
        {
            long[] ids = [.. version.Live.SelectMany(file => file.Ids).Order()];
            rows.Check(version, ids);
            files.CheckNewFiles(version);
            Deletions?.Add(version);
            foreach (var (_, filter, read) in reads[version.Number])
            {
                CheckRead(version.Number, ids, filter, read);
            }

            // One compaction writes one region's file.
            if (version.Operation == "COMPACT" && version.Added.DistinctBy(file => file.RegionTag).Count() > 1)
            {
                Count("commits shared by rewrites");
            }

            if (version.Added.Any(file => file.HasVector))
            {
                Count($"commits with vectors: {version.Operation}");
            }

            last = version;
            Versions = version.Number + 1;
        }

        rows.CheckEnd();
        foreach (var read in reads.Where(read => read.Key >= Versions))
        {
            Report("misread", read.Key, $"a read gave version {read.Key}, which the log does not hold");
        }

        if (last is not null)
        {
            files.CheckSettled(last);
        }

        CheckValues([.. last?.Live.Select(file => Path.Combine(folder, file.Path)) ?? []]);
        return [.. ledger.Violations, .. _found.Values, .. Deletions?.Violations() ?? []];
    }

    private static bool IsAtRest(TableDescription table)
    {
        var most = table.Band?.MaxRows ?? long.MaxValue;
        return table is { Settled: true, PendingRows: 0, Problems: [] }
            && table.Partitions.All(partition => partition.Files.Count <= 1 && partition.Rows <= most);
    }

    private void CheckRead(long version, long[] held, RowFilter filter, long[] read)
    {
        var expected = held.Where(filter.Keeps).ToList();
        if (!read.Order().SequenceEqual(expected))
        {
            var rows = $"{expected.Count} rows where {filter.Sql ?? "true"}";
            Report("misread", version, $"version {version} holds {rows}, and a read gave {read.Length} that differ");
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
            && Duck.Query($"FROM {Duck.Files(files)} EXCEPT ALL SELECT {ledger.Shape.Sql} FROM {Duck.Files(files)}")
                is [var row, ..]
        )
        {
            Report("changed", row[0], $"DuckDB reads the row {string.Join(", ", row)}");
        }
    }

    private void Count(string what) => Counts[what] = Counts.GetValueOrDefault(what) + 1;

    private void Report(string kind, object about, string words) =>
        _found.TryAdd($"{kind} {about}", $"{kind}: {words}");
}
