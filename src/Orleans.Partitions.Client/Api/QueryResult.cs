using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions;

/// <summary>
/// The rows of a query on one version of its tables. The work is done while they are read, and again each time they
/// are. A reader gets all of them or an error, which is <see cref="VersionExpiredException"/> if a vacuum has
/// deleted that version's files.
/// </summary>
public sealed class QueryResult : RowSource
{
    private readonly QueryPlan _plan;
    private readonly Func<Task<IGrainFactory>> _grains;
    private (int Files, long Bytes, long Shuffled, int Buckets) _counted;

    internal QueryResult(QueryPlan plan, Func<Task<IGrainFactory>> grains) => (_plan, _grains) = (plan, grains);

    /// <inheritdoc/>
    public override Schema Schema => field ??= _plan.Schema.Logical();

    /// <inheritdoc/>
    public override long? RowCount => _plan.RowCount;

    /// <summary>The version that is read: of the first table, if there are two.</summary>
    public long Version => _plan.Tables[0].View.Head.Version;

    /// <summary>How the query works, and what the last reading of its rows took.</summary>
    public QueryExplanation Explanation =>
        _plan.Explain(_counted.Files) with
        {
            BytesRead = _counted.Bytes,
            RowsShuffled = _counted.Shuffled,
            ShufflePartitions = _counted.Buckets,
        };

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var projected = scan.Columns is null ? null : Schema.Project(scan.Columns);
        await using var run = new QueryRun(_grains);
        try
        {
            await foreach (var batch in _plan.Rows(run, cancellationToken).ConfigureAwait(false))
            {
                yield return projected is null ? batch : Project.Of(batch, projected, scan.Columns!);
            }
        }
        finally
        {
            _counted = (run.FilesRead, run.BytesRead, run.RowsShuffled, run.ShufflePartitions);
        }
    }
}
