using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Core.Table.Rules;

namespace Orleans.Partitions.Client.Writing;

/// <summary>Sends an upsert in one message if it is small enough, so that it can share a commit.</summary>
internal static class SmallUpserts
{
    private const int MostRows = 32 << 10;
    private const int MostBytes = 2 << 20;

    /// <summary>The upsert as one message, or null if it has to be written to files as a load is.</summary>
    public static async Task<SmallUpsert?> TryPackAsync(
        TableHead head,
        RowSource rows,
        LoadOptions options,
        CancellationToken cancellationToken
    )
    {
        if (options.MergeSchema || !IsSmall(rows) || (options.DeleteKeys is { } keys && !IsSmall(keys)))
        {
            return null;
        }

        var bound = StoredPartitionValues.Of(rows.Bind(head.Schema, mergeSchema: false), head.Schema);
        var input = new UpsertInput(bound, options);
        var obedient = RuleCheckedSource.Of(bound, head.RequireAppendable().Rules);
        var deleteKeys = StoredPartitionValues.Of(input.DeleteKeys, head.Schema);
        var keysOnly = new ScanOptions { Columns = input.Key.ColumnsToRead };
        var packedRows = await TryPackAsync(obedient, ScanOptions.All, cancellationToken).ConfigureAwait(false);
        var packedKeys = await TryPackAsync(deleteKeys, keysOnly, cancellationToken).ConfigureAwait(false);
        return packedRows is null || packedKeys is null
            ? null
            : new SmallUpsert(input.Terms, head.Schema, packedRows, packedKeys);
    }

    /// <summary>Hands the upsert to its table's grain, and waits for its result.</summary>
    public static async Task<ChangeSummary> RunAsync(
        IStoreBackend backend,
        SmallUpsert upsert,
        CancellationToken cancellationToken
    )
    {
        var grains = await backend.GrainsAsync().ConfigureAwait(false);
        var grain = grains.GetGrain<IUpsertGrain>(upsert.Table.GrainKey());
        var id = Guid.NewGuid();
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var polling = Retries.RunAsync(() => grain.PollAsync(id, upsert), cancellationToken);
            if (await polling.ConfigureAwait(false) is { } summary)
            {
                return summary;
            }
        }
    }

    private static bool IsSmall(RowSource rows) => rows is { IsReplayable: true, RowCount: <= MostRows };

    private static async Task<PackedRows?> TryPackAsync(
        RowSource rows,
        ScanOptions scan,
        CancellationToken cancellationToken
    )
    {
        using var buffer = new BatchBuffer(rows.Schema);
        await foreach (var batch in rows.ScanAsync(scan, cancellationToken).ConfigureAwait(false))
        {
            buffer.Add(batch);
            if (buffer.Bytes > MostBytes)
            {
                return null;
            }
        }

        return buffer.Rows == 0 ? new PackedRows(0, []) : PackedRows.Of(buffer.Batches);
    }
}
