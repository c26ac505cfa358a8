using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>Plans reads of rows as they are: filtered, projected, sorted and cut short.</summary>
internal static class ReadPlans
{
    // Up to this limit, each task keeps its own first rows and one more task picks among those.
    private const long SmallLimit = 100_000;
    private const int SamplesPerBucket = 64,
        LongestBound = 256;

    public static QueryPlan Read(QueryTable table, ReadOptions options)
    {
        var limit = options.Limit ?? long.MaxValue;
        if (limit < 0 || options.Columns is [])
        {
            throw new InvalidOptionException(
                limit < 0
                    ? $"The limit cannot be {limit}. Give 0 or more."
                    : "The list of columns is empty. Name some, or leave it out for all."
            );
        }

        int[] columns = options.Columns is null
            ? [.. Enumerable.Range(0, table.Schema.FieldsList.Count)]
            : table.Schema.RequireDistinct([.. options.Columns.Select(table.Schema.Require)]);
        var order = options
            .OrderBy?.Select(key => SortKey.Parse(key, table.Schema))
            .DistinctBy(key => key.Column)
            .ToList()
            ?? [];
        int[] read =
        [
            .. columns
                .Union(order.Select(key => key.Column))
                .Union(options.Partition is null || table.Pending.Count == 0 ? [] : table.Layout.Scheme.Columns),
        ];
        var side = new Side(table, read, [.. order.Select(key => System.Array.IndexOf(read, key.Column))]);
        var shape = new Shape(side, [.. order.Select(key => key.Descending)], limit, columns.Length);
        var plan =
            options.Partition is { } index ? OnePartition(shape, index)
            : order.Count == 0 ? Unsorted(shape)
            : SortedInPlace(shape, options) ?? SortedAnew(shape, options);
        var rows = plan.Rows;
        return plan with
        {
            Rows = (run, cancellationToken) => Slice.OfAsync(rows(run, cancellationToken), 0, limit),
            RowCount = table.IsFiltered || options.Partition is not null ? null : Math.Min(limit, table.Manifest.Rows),
        };
    }

    /// <summary>The files that such a read opens, unless a limit stops it first.</summary>
    public static IEnumerable<DataFile> Files(QueryTable table, ReadOptions options) =>
        options.Partition is { } index
            ? PartitionAt(table, index).Files.Concat(PendingFor(table, index))
            : table.Groups().SelectMany(group => group.Files);

    private static QueryPlan Unsorted(Shape shape) =>
        shape.Plan("each partition is read on its own", (_, _) =>
            Task.FromResult(
                shape
                    .Table.Groups()
                    .Select(group => shape.Table.Task(group.Owner, shape.Finish(shape.Side.Read(group.Files))))
                    .ToList()
            )
        );

    private static QueryPlan OnePartition(Shape shape, int index)
    {
        var (table, side, partition) = (shape.Table, shape.Side, PartitionAt(shape.Table, index));
        var rows = side.Read(partition.Files);
        if (PendingFor(table, index) is { Count: > 0 } pending)
        {
            int[] keys = [.. table.Layout.Scheme.Columns.Select(column => System.Array.IndexOf(side.Columns, column))];
            var dealing = Meetings.Dealing(
                table,
                keys,
                new CellBuckets(new() { [partition.Owner.Region.Cell] = 0 }, FirstSpare: 1, Spares: 1)
            );
            rows = new Union(side.Schema, [rows, new KeepBucket(side.Read(pending), dealing, Bucket: 0)]);
        }

        return shape.Plan($"partition {index} is read", (_, _) =>
            Task.FromResult<List<QueryTask>>([table.Task(partition.Owner, shape.Finish(rows))])
        );
    }

    private static FileGroup PartitionAt(QueryTable table, int index) =>
        index >= 0 && index < table.Partitions.Count
            ? table.Partitions[index]
            : throw new InvalidOptionException(
                $"There is no partition {index}. "
                    + (
                        table.Partitions.Count == 0
                            ? "The table has none yet."
                            : $"The table's are numbered 0 to {table.Partitions.Count - 1}."
                    )
            );

    /// <summary>The pending files that may have rows for a partition. A cell's last piece stands for the cell.</summary>
    private static List<DataFile> PendingFor(QueryTable table, int index)
    {
        var (layout, region) = (table.Layout, table.Partitions[index].Owner.Region);
        return !layout.Scheme.KeyDecidesCell || table.Partitions.ElementAtOrDefault(index + 1)?.Owner.Region == region
            ? []
            :
            [
                .. table
                    .Pending.SelectMany(group => group.Files)
                    .Where(file =>
                        file.Region.Generation != layout.Generation
                        || layout.Successors(file.Region.Cell).Contains(region.Cell)
                    ),
            ];
    }

    /// <summary>Where the order starts with the columns of an ordered scheme, its cells need only be sorted one by one.</summary>
    private static QueryPlan? SortedInPlace(Shape shape, ReadOptions options)
    {
        var (side, scheme) = (shape.Side, shape.Table.Layout.Scheme);
        var shared = Math.Min(side.Keys.Length, scheme.Columns.Count);
        var leads =
            scheme.IsOrdered
            && Enumerable
                .Range(0, shared)
                .All(key =>
                    side.Columns[side.Keys[key]] == scheme.Columns[key] && shape.Descending[key] == shape.Descending[0]
                );
        if (!leads || (scheme.HasImplicitCells && shape.Table.Pending.Count > 0))
        {
            return null;
        }

        int[] read = [.. side.Columns.Union(scheme.Columns)];
        return
            Meetings.InPlace(
                new Side(side.Table, read, [.. scheme.Columns.Select(column => System.Array.IndexOf(read, column))]),
                options
            )
                is { } meeting
            ? shape.Plan(
                "each partition is sorted on its own, as the partitions are in key order",
                async (run, cancellationToken) =>
                {
                    var tasks = await meeting
                        .GatherAsync(run, arrived => shape.Finish(arrived[0].Rows), cancellationToken)
                        .ConfigureAwait(false);
                    return shape.Descending[0] ? [.. Enumerable.Reverse(tasks)] : tasks;
                }
            )
            : null;
    }

    private static QueryPlan SortedAnew(Shape shape, ReadOptions options)
    {
        var (table, side, groups) = (shape.Table, shape.Side, shape.Table.Groups());
        var keepsFew = shape.Limit <= SmallLimit;
        return shape.Plan(
            keepsFew
                ? "each partition picks its first rows, and those are sorted"
                : "rows are shuffled into ranges, and each range is sorted",
            async (run, cancellationToken) =>
            {
                var bounds = keepsFew
                    ? []
                    : await BoundsAsync(
                            run,
                            shape,
                            Meeting.BucketsFor(table.Rows, table.Bytes, options),
                            cancellationToken
                        )
                        .ConfigureAwait(false);
                var party = new Party(
                    table,
                    files => keepsFew ? shape.Sorted(side.Read(files)) : side.Read(files),
                    InPlace: null,
                    groups,
                    new ByRange(side.Keys, shape.Descending, bounds)
                );
                return await Meeting
                    .Anew(party)
                    .GatherAsync(run, arrived => shape.Finish(arrived[0].Rows), cancellationToken)
                    .ConfigureAwait(false);
            }
        );
    }

    /// <summary>Bounds of about equal ranges, from a sample of the keys. The start of a long key divides the order as well as the key would.</summary>
    private static async Task<byte[][]> BoundsAsync(
        QueryRun run,
        Shape shape,
        int buckets,
        CancellationToken cancellationToken
    )
    {
        if (buckets == 1)
        {
            return [];
        }

        var (table, sample) = (shape.Table, new List<byte[]>());
        var step = 1 + (table.Rows / ((long)buckets * SamplesPerBucket));
        var keys = SortKey.Of([.. Enumerable.Range(0, shape.Descending.Length)], shape.Descending);
        var tasks = table
            .Groups()
            .Select(
                (group, index) =>
                    table.Task(
                        group.Owner,
                        new EveryNth(
                            table.Scan(group.Files, shape.Side.Keys.Select(key => shape.Side.Columns[key])),
                            step,
                            index % step
                        )
                    )
            );
        await foreach (var batch in run.StreamAsync(tasks, Pace.AnyOrder, cancellationToken).ConfigureAwait(false))
        {
            using var owned = batch;
            using var encoded = SortKey.Encode(batch, keys);
            sample.AddRange(
                Enumerable
                    .Range(0, batch.Length)
                    .Select(row => encoded[row][..Math.Min(encoded[row].Length, LongestBound)].ToArray())
            );
        }

        sample.Sort((a, b) => a.AsSpan().SequenceCompareTo(b));
        return sample.Count == 0
            ? []
            :
            [
                .. Enumerable
                    .Range(1, buckets - 1)
                    .Select(bucket => sample[(int)((long)bucket * sample.Count / buckets)]),
            ];
    }

    /// <summary>What is made of the rows that are read. The columns that are returned come first among them, and the side's keys are the sort keys.</summary>
    private sealed record Shape(Side Side, bool[] Descending, long Limit, int Returned)
    {
        private readonly Schema _schema = Side.Schema.Project(Enumerable.Range(0, Returned));

        public QueryTable Table => Side.Table;

        public Sort Sorted(Operator rows) => new(rows, Side.Keys, Descending, Limit);

        public Project Finish(Operator rows) =>
            new Project(
                Descending.Length > 0 ? Sorted(rows) : new Slice(rows, 0, Limit),
                _schema,
                [.. Enumerable.Range(0, Returned)]
            );

        public QueryPlan Plan(string words, Func<QueryRun, CancellationToken, Task<List<QueryTask>>> prepare) =>
            QueryPlan.Of(words, _schema, [Table], Limit < Table.Rows ? Pace.Sparing : Pace.InOrder, prepare);
    }
}
