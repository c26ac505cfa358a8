using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Writing;

namespace Orleans.Partitions.Client.Tables;

internal sealed partial class PartitionTable
{
    public async Task<ChangeSummary> DeleteAsync(
        string where,
        DeleteOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(where);
        options ??= new DeleteOptions();
        var head = ChangeSender.RequireChangeable(await RequireAsync(cancellationToken).ConfigureAwait(false));
        var job = new SelectionJob(FilterSelection.Of(where, options.Parameters, head.Schema));
        if (options.DryRun)
        {
            return await loader.Changes.CountAsync(head, job, cancellationToken).ConfigureAwait(false);
        }

        await backend.BeginWritingAsync(name, cancellationToken).ConfigureAwait(false);
        return await loader
            .Changes.SendAsync(head, job, options.Writer, options.Sequence, progress, cancellationToken)
            .ConfigureAwait(false);
    }
}
