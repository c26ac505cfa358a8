using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Upserts;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Writing;

// An upsert writes its rows as any load does. A job then finds the rows that they replace, and commits both at once.
internal sealed partial class Loader
{
    /// <summary>Writes rows to the root region as an append does, and commits nothing.</summary>
    public async Task<Append> WriteToRootAsync(TableHead head, RowSource rows, CancellationToken cancellationToken)
    {
        using var input = new LoadInput(rows);
        var to = Destination.Of(head.RequireAppendable());
        return await WriteAsync(to, input, rows, routing: null, progress: null, cancellationToken)
            .ConfigureAwait(false);
    }

    /// <summary>Sends rows to the root region without a look at their keys, which need not suit the scheme.</summary>
    private static WriteRouting Unplaced(Schema schema)
    {
        var options = new LayoutOptions { By = "none" };
        var layout = new Layout(generation: 1, SchemeCatalog.Create(options, schema), options, []);
        return new WriteRouting(layout) { OnlyRegion = Region.Root };
    }

    /// <summary>
    /// Loads with a copy of any keys to delete that can be read only once, since an attempt may fail.
    /// </summary>
    private async Task<(AppendResult, SettleJob?)> LoadWithSpooledKeysAsync(
        RowSource rows,
        LoadOptions options,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        using var keys = new LoadInput(options.DeleteKeys!);
        await keys.MakeReplayableAsync(cancellationToken).ConfigureAwait(false);
        return await LoadAsync(rows, options with { DeleteKeys = keys.Rows }, progress, cancellationToken)
            .ConfigureAwait(false);
    }

    private async Task<(AppendResult, SettleJob?)> AttemptUpsertAsync(
        TableView view,
        LoadInput input,
        LoadOptions options,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        var head = ChangeSender.RequireChangeable(view.Head);
        var to = Destination.Of(head);
        var (bound, routing) = await PlanAsync(view, input, options, to, cancellationToken).ConfigureAwait(false);
        var upsert = new UpsertInput(bound, options);
        var isPlacedByKey = routing is not null && upsert.Key.DecidesCellOf(routing.Layout.Scheme);
        var written = await WriteAsync(to, input, bound, routing, progress, cancellationToken).ConfigureAwait(false);
        var keys = await WriteKeysAsync(
                to,
                written.Schema,
                StoredPartitionValues.Of(upsert.DeleteKeys, head.Schema),
                isPlacedByKey ? routing : null,
                cancellationToken
            )
            .ConfigureAwait(false);

        var job = new UpsertJob(
            upsert.Terms,
            written with
            {
                Layout = LayoutChange(view, routing),
                Inputs = options.Inputs,
            },
            keys,
            isPlacedByKey
        );
        var summary = await Changes
            .SendAsync(head, job, options.Writer, options.Sequence, progress, cancellationToken)
            .ConfigureAwait(false);
        return (summary.ToAppendResult(), new SettleJob(to.Key, summary.Version, Fully: IsFresh(view, options)));
    }

    /// <summary>
    /// Writes the keys to delete, beside the rows of the same keys if there is a routing. Without one they go to a
    /// plain file, in which a partition column is a column like any other.
    /// </summary>
    private async Task<Append> WriteKeysAsync(
        Destination to,
        Schema table,
        RowSource keys,
        WriteRouting? routing,
        CancellationToken cancellationToken
    )
    {
        var plainFields = table.FieldsList.Select(field => DeltaTypes.Field(field.Name, field.DataType));
        var schema = routing is null ? new Schema(plainFields, metadata: null) : table;
        var attempt = new Attempt(Guid.NewGuid(), to.Key, schema, to.Codec, IsMaintenance: false);
        var sender = new RowSender(backend.GrainsAsync(), attempt, routing ?? Unplaced(schema), backend.ChunkBytes);
        return new Append(schema, await sender.WriteAsync(keys, cancellationToken).ConfigureAwait(false));
    }

    /// <summary>
    /// The input of an upsert that creates its table, less the rows that lose to others. They are found before anything
    /// is written, so that an input which is refused leaves no table behind.
    /// </summary>
    private async Task<LoadInput> WinnersOfAsync(
        LoadInput input,
        LoadOptions options,
        CancellationToken cancellationToken
    )
    {
        await input.MakeReplayableAsync(cancellationToken).ConfigureAwait(false);
        var upsert = new UpsertInput(input.Rows, options);
        IncomingRows[] incoming =
        [
            new(input.Rows, new IncomingSource(Upsert: 0, IncomingKind.Rows)),
            new(upsert.DeleteKeys, new IncomingSource(Upsert: 0, upsert.Terms.KindOfDeletes())),
        ];
        var memoryBytes = 8 * backend.ChunkBytes;
        var winners = await WinningRows
            .OfAsync(upsert.Key, incoming, memoryBytes, cancellationToken)
            .ConfigureAwait(false);
        return new LoadInput(winners);
    }
}
