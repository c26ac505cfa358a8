using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Running;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>A query that is ready to run, as often as it is asked to.</summary>
/// <param name="Description">How the query works, in the words that its explanation shows.</param>
/// <param name="Schema">The columns of its result.</param>
/// <param name="Tables">The tables that it reads.</param>
/// <param name="Rows">Runs its stages, and returns the result.</param>
internal sealed record QueryPlan(
    string Description,
    Schema Schema,
    IReadOnlyList<QueryTable> Tables,
    Func<QueryRun, CancellationToken, IAsyncEnumerable<RecordBatch>> Rows
)
{
    /// <summary>The number of rows in the result, if the log alone tells it.</summary>
    public long? RowCount { get; init; }

    /// <summary>What may make the result wrong, for its explanation.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>
    /// A plan that returns the rows of its last stage. <paramref name="planLastStage"/> runs any earlier stages, such
    /// as a shuffle, and then gives the tasks of that one.
    /// </summary>
    public static QueryPlan Of(
        string description,
        Schema schema,
        IReadOnlyList<QueryTable> tables,
        TaskOrder order,
        Func<QueryRun, CancellationToken, Task<List<QueryTask>>> planLastStage
    )
    {
        return new QueryPlan(description, schema, tables, RowsAsync);

        async IAsyncEnumerable<RecordBatch> RowsAsync(
            QueryRun run,
            [EnumeratorCancellation] CancellationToken cancellationToken
        )
        {
            var tasks = await planLastStage(run, cancellationToken).ConfigureAwait(false);
            await foreach (var batch in run.StreamAsync(tasks, order, cancellationToken).ConfigureAwait(false))
            {
                yield return batch;
            }
        }
    }

    /// <summary>A plan of one stage, whose tasks are known beforehand.</summary>
    public static QueryPlan OfTasks(
        string description,
        Schema schema,
        QueryTable table,
        TaskOrder order,
        IEnumerable<QueryTask> tasks
    ) =>
        new(description, schema, [table], (run, cancellationToken) => run.StreamAsync(tasks, order, cancellationToken));

    public QueryExplanation Explain(int filesRead)
    {
        // A table that is joined with itself has its files counted once.
        var files = Tables
            .SelectMany(table => table.Manifest.Files, (table, file) => (table.View.Head.Key.Id, file.Path, file.Bytes))
            .Distinct()
            .ToList();
        return new QueryExplanation
        {
            Plan = Description,
            Warnings = Warnings,
            FilesRead = filesRead,
            FilesSkipped = files.Count - filesRead,
            TableBytes = files.Sum(file => file.Bytes),
        };
    }
}
