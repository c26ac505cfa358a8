using Orleans.Partitions.Client.Writing;

namespace Orleans.Partitions.Client.Tables;

internal sealed partial class PartitionTable
{
    public async Task<AppendResult> UpsertAsync(
        RowSource rows,
        UpsertOptions options,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(options.On);
        var load = options.AsLoad();
        var head = await BeginWritingAsync(cancellationToken).ConfigureAwait(false);
        if (await SmallUpserts.TryPackAsync(head, rows, load, cancellationToken).ConfigureAwait(false) is not { } small)
        {
            return await LoadAsync(rows, load, progress: null, cancellationToken).ConfigureAwait(false);
        }

        var summary = await loader
            .Changes.SendAsync(head, small, options.Writer, options.Sequence, progress: null, cancellationToken)
            .ConfigureAwait(false);
        return summary.ToAppendResult();
    }
}
