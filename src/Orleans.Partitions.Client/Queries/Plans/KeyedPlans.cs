using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Execution.Aggregates;
using Orleans.Partitions.Core.Execution.Joins;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>Plans the work that needs all the rows of a key in one place.</summary>
internal static class KeyedPlans
{
    public static QueryPlan Aggregate(QueryTable table, string[] groupBy, string[] aggregates, QueryOptions options)
    {
        int[] used = [.. new Aggregation(table.Schema, groupBy, aggregates).UsedColumns];
        var aggregation = new Aggregation(table.Schema.Project(used), groupBy, aggregates);
        var side = new Side(table, used, [.. aggregation.Keys]) { KeepDictionaries = true };
        var groups = table.Groups();
        if (groups.Count <= 1)
        {
            // Even no rows make a result when there are no keys.
            var only = groups.Count == 0 ? new FileGroup(new PartitionId(Region.Root), []) : groups[0];
            return Plan("one partition has all the rows", (_, _) =>
                Task.FromResult<List<QueryTask>>([
                    table.Task(only.Owner, Stage(side.Read(only.Files), AggregateStage.Whole)),
                ])
            );
        }

        // Pending rows reach their partitions as they are. When most rows are pending, reducing first moves fewer.
        if (
            groupBy.Length > 0
            && table.Pending.Sum(group => group.Rows) <= table.Rows / 2
            && Meetings.InPlace(side, options) is { } inPlace
        )
        {
            return Plan(
                "each partition's groups are final, as the keys cover the partition key",
                (run, cancellationToken) =>
                    inPlace.GatherAsync(run, arrived => Stage(arrived[0].Rows, AggregateStage.Whole), cancellationToken)
            );
        }

        var byKey = new ByHash(
            [.. Enumerable.Range(0, groupBy.Length)],
            groupBy.Length == 0 ? 1 : Meeting.BucketsFor(table.Rows, 0, options)
        );
        var shuffle = Meeting.Anew(
            new Party(table, files => Stage(side.Read(files), AggregateStage.Reduce), InPlace: null, groups, byKey)
        );
        return Plan(
            "each partition reduces its rows, and the partial results are shuffled by key",
            async (run, cancellationToken) =>
                await shuffle
                    .GatherAsync(run, arrived => Stage(arrived[0].Rows, AggregateStage.Merge), cancellationToken)
                    .ConfigureAwait(false)
        );

        Operator Stage(Operator input, AggregateStage stage) =>
            new Aggregate(input, aggregation.Input, groupBy, aggregates, stage);

        QueryPlan Plan(string words, Func<QueryRun, CancellationToken, Task<List<QueryTask>>> prepare) =>
            QueryPlan.Of(words, aggregation.Output, [table], Pace.InOrder, prepare);
    }

    public static QueryPlan Join(
        QueryTable leftTable,
        QueryTable rightTable,
        IReadOnlyList<string> on,
        JoinOptions options
    )
    {
        if (!Enum.IsDefined(options.Type))
        {
            throw new InvalidOptionException(
                $"{options.Type} is not a type of join. Choose inner, left, right or full."
            );
        }

        var (left, right) = Pair(leftTable, rightTable, on, options);
        var shape = new JoinSchema(left.Schema, left.Keys, right.Schema, right.Keys, options.Type);
        var (meeting, words) = Meetings.OfTwo(left, right, options);
        return QueryPlan.Of(
            $"joined {words}",
            shape.Output,
            [leftTable, rightTable],
            Pace.AnyOrder,
            (run, cancellationToken) => meeting.GatherAsync(run, Joined, cancellationToken)
        );

        Operator? Joined(Arrival[] arrived) =>
            (arrived[0].Count == 0 && !shape.Right.KeepsUnmatched)
            || (arrived[1].Count == 0 && !shape.Left.KeepsUnmatched)
                ? null
                : new Join(
                    arrived[0].Rows,
                    left.Keys,
                    arrived[1].Rows,
                    right.Keys,
                    options.Type,
                    HoldLeft: arrived[0].Count * RowBytes(leftTable) < arrived[1].Count * RowBytes(rightTable)
                );

        static double RowBytes(QueryTable table) =>
            JoinHashTable.BytesPerRow + ((double)table.Manifest.Bytes / Math.Max(1, table.Manifest.Rows));
    }

    /// <summary>Rows in runs of equal keys, in the form of <see cref="GroupShape"/>.</summary>
    public static (QueryPlan Plan, GroupShape Shape) Group(
        QueryTable table,
        IReadOnlyList<string> by,
        QueryOptions options
    )
    {
        var side = Side.Whole(table, table.Schema.RequireKeys(by.Count > 0 ? by : throw NoKeys()));
        return Meetings.InPlace(side, options) is { } inPlace
            ? Grouped(inPlace, "grouped within each partition, as the keys cover the partition key", side, right: null)
            : Grouped(Meetings.ByHash(options, side), "grouped after a shuffle by key", side, right: null);
    }

    /// <inheritdoc cref="Group"/>
    public static (QueryPlan Plan, GroupShape Shape) Cogroup(
        QueryTable leftTable,
        QueryTable rightTable,
        IReadOnlyList<string> on,
        TwoTableOptions options
    )
    {
        var (left, right) = Pair(leftTable, rightTable, on, options);
        var (meeting, words) = Meetings.OfTwo(left, right, options);
        return Grouped(meeting, $"grouped {words}", left, right);
    }

    private static (QueryPlan, GroupShape) Grouped(Meeting meeting, string words, Side left, Side? right)
    {
        var shape = new GroupShape(left.Schema, left.Keys, right?.Schema, right?.Keys ?? []);
        var plan = QueryPlan.Of(
            words,
            shape.Combined,
            [.. meeting.Parties.Select(party => party.Table)],
            Pace.InOrder,
            (run, cancellationToken) => meeting.GatherAsync(run, Sorted, cancellationToken)
        );
        return (plan, shape);

        // The sort is stable, so within a key the left rows come first.
        Operator Sorted(Arrival[] arrived)
        {
            var rows = right is null
                ? arrived[0].Rows
                : new Union(
                    shape.Combined,
                    [
                        new Project(arrived[0].Rows, shape.Combined, shape.FromLeft),
                        new Project(new Mark(arrived[1].Rows), shape.Combined, shape.FromRight),
                    ]
                );
            return new Sort(rows, left.Keys, new bool[left.Keys.Length], long.MaxValue);
        }
    }

    /// <summary>Both tables whole, with each pair of keys in a type that holds the values of both.</summary>
    private static (Side Left, Side Right) Pair(
        QueryTable left,
        QueryTable right,
        IReadOnlyList<string> on,
        TwoTableOptions options
    )
    {
        var (leftKeys, rightKeys) = (
            left.Schema.RequireKeys(on.Count > 0 ? on : throw NoKeys()),
            right.Schema.RequireKeys(options.RightOn ?? on)
        );
        if (leftKeys.Length != rightKeys.Length)
        {
            throw new InvalidOptionException(
                $"The left table has {Units.Count(leftKeys.Length, "key")} and the right {rightKeys.Length}. Name as many for each."
            );
        }

        var types = leftKeys
            .Select(left.Schema.GetFieldByIndex)
            .Zip(rightKeys.Select(right.Schema.GetFieldByIndex), (a, b) =>
                Widening.Common(a.DataType, b.DataType)
                ?? throw new InvalidInputException(
                    $"The key '{a.Name}' is of type {a.DataType.DeltaName()} on the left and '{b.Name}' of type {b.DataType.DeltaName()} on the right, "
                        + "and no type holds the values of both. Load one table again with --schema."
                )
            )
            .ToList();
        return (Widened(left, leftKeys), Widened(right, rightKeys));

        Side Widened(QueryTable table, int[] keys)
        {
            var schema = new Schema(
                table.Schema.FieldsList.Select(
                    (field, column) =>
                        System.Array.IndexOf(keys, column) is >= 0 and var key
                            ? DeltaTypes.Field(field.Name, types[key])
                            : field
                ),
                metadata: null
            );
            return Side.Whole(table, keys) with { Widened = schema.SameAs(table.Schema) ? null : schema };
        }
    }

    private static InvalidOptionException NoKeys() => new("The list of key columns is empty. Name at least one.");
}
