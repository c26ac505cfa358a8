using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Client.Queries.Shuffles;
using Orleans.Partitions.Core.Execution.Sorting;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>The order and the limit of an aggregate's groups.</summary>
/// <param name="Keys">The positions of the sort keys in the result. There may be none.</param>
/// <param name="Descending">The direction of each.</param>
/// <param name="Limit">The most groups to return.</param>
internal sealed record GroupOrder(int[] Keys, bool[] Descending, long Limit)
{
    /// <param name="options">The query's options, if they are an aggregate's own.</param>
    /// <param name="result">The columns of the result.</param>
    /// <param name="written">How the user wrote each of those, such as <c>sum:total</c>, which also names it.</param>
    public static GroupOrder Bind(AggregateOptions? options, Schema result, IReadOnlyList<string> written)
    {
        var limit = options?.Limit ?? long.MaxValue;
        if (limit < 0)
        {
            throw new InvalidOptionException($"The limit cannot be {limit}. Give 0 or more.");
        }

        var keys = (options?.OrderBy ?? [])
            .Select(text => SortKey.Parse(WithResultName(text), result))
            .DistinctBy(key => key.Column)
            .ToList();
        return new GroupOrder([.. keys.Select(key => key.Column)], [.. keys.Select(key => key.Descending)], limit);

        string WithResultName(string text)
        {
            var named = written.Zip(result.FieldsList).Where(column => IsNamedBy(text, column.First));
            return named.Select(column => column.Second.Name + text[column.First.Length..]).FirstOrDefault(text);
        }
    }

    /// <summary>
    /// Turns the tasks that give the groups into those that give the result. To be sorted, the groups are shuffled to
    /// one task, and under a limit only the first of each task's are.
    /// </summary>
    public async Task<List<QueryTask>> ApplyAsync(
        QueryRun run,
        List<QueryTask> tasks,
        CancellationToken cancellationToken
    )
    {
        if (Keys.Length == 0 || tasks.Count == 0)
        {
            return Limit == long.MaxValue ? tasks : tasks.ConvertAll(task => task with { Root = First(task.Root) });
        }

        if (tasks is [var only])
        {
            return [only with { Root = Sorted(only.Root) }];
        }

        var oneBucket = new RangePartitioning(Keys, Descending, Bounds: []);
        var writes = tasks.Select(task => task with { Root = new ShuffleWrite(First(task.Root), oneBucket) });
        var shuffle = await run.ShuffleAsync(writes, cancellationToken).ConfigureAwait(false);
        var groups = new ShuffleRead(tasks[0].Root.Schema, shuffle.Sources, Bucket: 0);
        return shuffle.BucketRows.Count == 0 ? [] : [tasks[0] with { Root = Sorted(groups) }];
    }

    /// <summary>Whether a sort key is this name, with or without a direction.</summary>
    private static bool IsNamedBy(string key, string name) =>
        key.StartsWith(name, StringComparison.OrdinalIgnoreCase)
        && key[name.Length..].ToUpperInvariant() is "" or ":ASC" or " ASC" or ":DESC" or " DESC";

    private Sort Sorted(Operator groups) => new(groups, Keys, Descending, Limit);

    /// <summary>Those of a task's groups that can be within the limit.</summary>
    private Operator First(Operator groups)
    {
        if (Limit == long.MaxValue)
        {
            return groups;
        }

        return Keys.Length == 0 ? new Slice(groups, Skip: 0, Limit) : Sorted(groups);
    }
}
