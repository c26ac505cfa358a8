using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table.Adopted;

namespace Orleans.Partitions.Client.Writing;

// An append plans nothing. Its rows go to the root region, and upkeep moves them to their partitions.
internal sealed partial class Loader
{
    // Remembering the table saves each append a call. The table grain refuses an append if the table has since changed.
    private TableHead? _head;

    /// <summary>Writes the rows as one file in the root region, and commits it.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="options">How they are added.</param>
    /// <param name="cancellationToken">Cancels everything before the commit.</param>
    /// <param name="commitCancellation">Cancels the commit, which may leave its outcome unknown.</param>
    public async Task<AppendResult> AppendAsync(
        RowSource rows,
        AppendOptions options,
        CancellationToken cancellationToken,
        CancellationToken commitCancellation
    )
    {
        WriteChecks.RequireValid(options);
        using var input = new LoadInput(rows);
        return await RetryAsync(input, AttemptAsync, cancellationToken).ConfigureAwait(false);

        async Task<AppendResult> AttemptAsync()
        {
            var remembered = RememberedHead(rows, options);
            var head = remembered ?? await FindForAppendAsync(cancellationToken).ConfigureAwait(false);
            var bound = StoredPartitionValues.Of(rows.Bind(head.Schema, options.MergeSchema), head.Schema);
            var append = await WriteAsync(
                    Destination.Of(head),
                    input,
                    bound,
                    routing: null,
                    progress: null,
                    cancellationToken
                )
                .ConfigureAwait(false);
            append = remembered is null ? append : append with { Binding = ColumnBinding.Remembered };
            return await CommitAsync(head.Key, append, options, commitCancellation).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// What the last append learnt of the table, if this one can rely on it and be retried should it be stale.
    /// </summary>
    private TableHead? RememberedHead(RowSource rows, AppendOptions options)
    {
        var head = _head;
        var canRely =
            head is { Rules: null or "" }
            && !options.MergeSchema
            && rows is { IsReplayable: true, RowCount: not null }
            && rows.Schema.SameAs(head.Schema);
        return canRely ? head : null;
    }

    private async Task<TableHead> FindForAppendAsync(CancellationToken cancellationToken)
    {
        var head = await backend.Catalog.FindAsync(table, cancellationToken).ConfigureAwait(false)
            ?? throw TableNames.NotFound(table);
        head.RequireAppendable();
        await backend.BeginWritingAsync(table, cancellationToken).ConfigureAwait(false);
        return _head = head;
    }
}
