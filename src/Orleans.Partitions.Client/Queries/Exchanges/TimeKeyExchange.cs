using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Shuffles;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Partitioning.Time;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Exchanges;

/// <summary>
/// Plans the exchange of an aggregate by a time key in which the table's own time buckets nest, as days do in months.
/// One task reads all the cells of a month in place. Only pending rows are shuffled, by their month.
/// </summary>
internal static class TimeKeyExchange
{
    /// <summary>
    /// One task may read this much, or else a quarter of what the query reads. Past both, the other cores would idle
    /// for longer than a shuffle of partial results takes.
    /// </summary>
    private const long SmallTaskBytes = 256 << 20;

    /// <summary>Null unless each cell that is read lies within one bucket of some time key.</summary>
    public static Exchange? TryPlan(AggregateInput input, QueryOptions options) =>
        input
            .TimeKeys.OrderBy(key => key.Buckets.Unit)
            .Select(key => TryPlan(input, key, options))
            .FirstOrDefault(exchange => exchange is not null);

    private static Exchange? TryPlan(AggregateInput input, TimeKey key, QueryOptions options)
    {
        var table = input.Scan.Table;
        if (TryGroupCells(input.Scan, key) is not { Count: > 0 } periods)
        {
            return null;
        }

        if (periods.Max(period => period.Bytes) > Math.Max(SmallTaskBytes, table.Bytes / 4))
        {
            return null;
        }

        var tasks = QueryTable.CombineSmall(periods, period => period.Bytes).ToList();
        var placed = tasks.Index().SelectMany(task => task.Item, (task, period) => (period, Task: task.Index)).ToList();
        var taskOfKey = EncodeKeys(key, periods).Zip(placed.Select(entry => entry.Task)).ToDictionary();
        var overflowCount = Exchange.ChooseBucketCount(table.Pending.Sum(group => group.Rows), bytes: 0, options);
        var byKey = new ValuePartitioning([input.PositionOf(key)], new(taskOfKey, tasks.Count, overflowCount));
        var rows = new ExchangeInput(table, input.Read, table.Pending, byKey)
        {
            FilesInPlace = placed
                .SelectMany(entry => entry.period.Files, (entry, file) => (entry.Task, File: file))
                .ToLookup(entry => entry.Task, entry => entry.File),
        };
        return new Exchange([rows], [.. tasks.Select(task => TaskOwner.Of(table, task[0].Owner))]);
    }

    /// <summary>The cells that have files to read, by the key's bucket. Null if one may span two buckets.</summary>
    private static List<Period>? TryGroupCells(KeyedScan scan, TimeKey key)
    {
        if (scan.Table.Layout.Scheme.Time is not { } level || level.Column != key.Column)
        {
            return null;
        }

        var periods = ScannedCell
            .AllOf(scan)
            .Where(cell => cell.Files.Count > 0)
            .GroupBy(cell => key.Buckets.Enclosing(level.Buckets, level.BucketOf(cell.Region.Cell)))
            .ToList();
        return periods.Any(cells => cells.Key is null)
            ? null
            : periods.ConvertAll(cells => new Period(cells.Key!.Value, [.. cells]));
    }

    /// <summary>Each period's value of the key, spelt as <see cref="ValuePartitioning"/> looks it up.</summary>
    private static List<string> EncodeKeys(TimeKey key, List<Period> periods)
    {
        using var encoded = KeyEncoder.Encode([key.Buckets.Starts([.. periods.Select(period => period.Bucket)])]);
        return [.. Enumerable.Range(0, periods.Count).Select(index => Convert.ToHexStringLower(encoded[index]))];
    }

    /// <summary>One bucket of the key, and the table's cells in it.</summary>
    private sealed record Period(long Bucket, List<ScannedCell> Cells)
    {
        public long Bytes { get; } = Cells.Sum(cell => cell.Bytes);

        public IEnumerable<DataFile> Files => Cells.SelectMany(cell => cell.Files);

        public PartitionId Owner => new(Cells.MaxBy(cell => cell.Bytes)!.Region);
    }
}
