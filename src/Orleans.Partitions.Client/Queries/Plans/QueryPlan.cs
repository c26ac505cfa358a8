using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Execution;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>A query that is ready to run, as often as it is asked to.</summary>
/// <param name="Words">How it works, for its explanation.</param>
/// <param name="Schema">The columns of its result.</param>
/// <param name="Tables">What it reads.</param>
/// <param name="Rows">Runs its rounds of tasks.</param>
internal sealed record QueryPlan(
    string Words,
    Schema Schema,
    IReadOnlyList<QueryTable> Tables,
    Func<QueryRun, CancellationToken, IAsyncEnumerable<RecordBatch>> Rows
)
{
    /// <summary>The number of rows, where the log tells it.</summary>
    public long? RowCount { get; init; }

    /// <summary>A plan whose last round is the tasks that <paramref name="prepare"/> gives, after any rounds of its own.</summary>
    public static QueryPlan Of(
        string words,
        Schema schema,
        IReadOnlyList<QueryTable> tables,
        Pace pace,
        Func<QueryRun, CancellationToken, Task<List<QueryTask>>> prepare
    )
    {
        return new QueryPlan(words, schema, tables, RowsAsync);

        async IAsyncEnumerable<RecordBatch> RowsAsync(
            QueryRun run,
            [EnumeratorCancellation] CancellationToken cancellationToken
        )
        {
            var tasks = await prepare(run, cancellationToken).ConfigureAwait(false);
            await foreach (var batch in run.StreamAsync(tasks, pace, cancellationToken).ConfigureAwait(false))
            {
                yield return batch;
            }
        }
    }

    public QueryExplanation Explain(int filesRead)
    {
        var files = Tables
            .SelectMany(table => table.Manifest.Files, (table, file) => (table.View.Head.Key.Id, file.Path, file.Bytes))
            .Distinct()
            .ToList();
        return new QueryExplanation
        {
            Plan = Words,
            FilesRead = filesRead,
            FilesSkipped = files.Count - filesRead,
            TableBytes = files.Sum(file => file.Bytes),
        };
    }
}
