using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Partitions.Client.Writing;

namespace Orleans.Partitions.Client.Tables;

internal sealed partial class PartitionTable
{
    public async Task<AdoptResult> AdoptAsync(
        AdoptOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new AdoptOptions();
        var table = options.Table;
        var head = await FindAsync(cancellationToken).ConfigureAwait(false)
            ?? throw new TableNotFoundException(
                $"There is no Delta table '{name}' to adopt. Plain Parquet files can be loaded into a new table."
            );
        if (!options.DryRun)
        {
            backend.RequireWritable();
        }

        var job = new AdoptJob(
            head.Key,
            table.Layout,
            table.Compression ?? Codec.Snappy,
            table.PlainEncodings ?? false,
            table.Settings.Checked(head.Schema),
            options.DryRun
        );
        var result = (AdoptResult)await backend.RunAsync(job, progress, cancellationToken).ConfigureAwait(false);
        if (result.WasManaged)
        {
            WriteChecks.RequireAgrees(await ViewAsync(version: null, cancellationToken).ConfigureAwait(false), table);
        }

        if (options is { Wait: true, DryRun: false })
        {
            try
            {
                await backend.BeginWritingAsync(name, cancellationToken).ConfigureAwait(false);
                progress?.Report(new WorkProgress(WorkStage.Settling, 0, null));
                var settle = new SettleJob(head.Key, result.Version, Fully: true);
                await backend.RunAsync(settle, progress, cancellationToken).ConfigureAwait(false);
            }
            catch (PartitionsException error) when (!result.WasManaged)
            {
                throw new PartitionsException(
                    $"The adoption was committed as version {result.Version}, but the table is not settled yet. "
                        + error.Message,
                    error
                );
            }
        }

        return result;
    }

    public async Task<bool> ReleaseAsync(
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var head = await RequireAsync(cancellationToken).ConfigureAwait(false);
        backend.RequireWritable();

        // Another process's rewrites end first, so that none leaves files behind. The lock is a file, and none may
        // appear in a table that we do not write to.
        using var reserved = head.Refusal is null
            ? await backend.ReserveAsync(name, toCreate: false, progress, cancellationToken).ConfigureAwait(false)
            : null;
        return (bool)
            await backend.RunAsync(new ReleaseJob(head.Key), progress: null, cancellationToken).ConfigureAwait(false);
    }
}
