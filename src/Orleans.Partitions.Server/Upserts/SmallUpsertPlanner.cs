using Apache.Arrow;
using Orleans.Partitions.Client.Cluster;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Writing;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Execution.Upserts;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Changes;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Server.Ingest;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Server.Upserts;

/// <summary>
/// Works out the change that some small upserts make, one after another. The search runs on this silo, since a call to
/// each partition would cost more than its share of the work. Only the rows that win are written, as one pending file.
/// </summary>
internal sealed class SmallUpsertPlanner(
    RowRemover remover,
    KeyCache cache,
    IGrainFactory grains,
    TableCatalog catalog,
    StoreOptions options
)
{
    /// <param name="table">The version that the change has pinned.</param>
    /// <param name="upserts">Upserts that match by the same columns, in their serial order.</param>
    /// <param name="cancellationToken">Cancels the work.</param>
    public async Task<SmallUpsertPlan> PlanAsync(
        TableState table,
        SmallUpsert[] upserts,
        CancellationToken cancellationToken
    )
    {
        var terms = upserts[0].Terms;
        var context = new ChangeContext(catalog.Open(table.Key.Name), table, grains, options, options.MemoryBytes / 8);
        var search = new KeySearch(context, table.Schema, terms.KeyIn(table.Schema)) { Cache = cache };

        // Each upsert has two parts: its rows, and then its keys to delete.
        IncomingRows[] incoming = [.. upserts.SelectMany((upsert, index) => PartsOf(upsert, index, table.Schema))];
        using var matches = await search.RunAsync(incoming, table.Manifest.Files, cancellationToken);
        var winners = upserts.Select((_, index) => WinnersOf(incoming[2 * index].Rows, matches.SkippedOf(2 * index)));

        var writing = WriteAsync(table, new ConcatenatedSource([.. winners]), cancellationToken);
        var removing = remover.RemoveAsync(table, [.. matches.Removed], cancellationToken);
        await Task.WhenAll(writing, removing);
        var change = new RowChange(UpsertChange.Operation)
        {
            Edits = await removing,
            NewRows = await writing,
            Filter = terms.Describe(),
        };
        return new SmallUpsertPlan(change, [.. upserts.Select(CountsOf)]);

        (long, long) CountsOf(SmallUpsert upsert, int index) =>
            (upsert.Rows.Rows - (matches.SkippedOf(2 * index)?.Count ?? 0), matches.RemovedBy(index));
    }

    private static IEnumerable<IncomingRows> PartsOf(SmallUpsert upsert, int index, Schema table)
    {
        var keyColumns = upsert.Terms.KeyIn(upsert.Schema).Schema;
        yield return new IncomingRows(Unpack(upsert.Rows, upsert.Schema, table), new(index, IncomingKind.Rows));
        yield return new IncomingRows(
            Unpack(upsert.DeleteKeys, keyColumns, table),
            new(index, upsert.Terms.KindOfDeletes())
        );
    }

    /// <summary>The rows in the table's columns, which may have changed since they were packed.</summary>
    private static RowSource Unpack(PackedRows rows, Schema packedAs, Schema table) =>
        rows.Rows == 0
            ? new BatchSource(table, [])
            : new BatchSource(packedAs, [rows.ToBatch(packedAs)]).Bind(table, mergeSchema: false);

    private static RowSource WinnersOf(RowSource rows, RowSet? skipped) =>
        skipped is null ? rows : new WinningRows(rows, skipped.Contains);

    private async Task<Append> WriteAsync(TableState table, RowSource rows, CancellationToken cancellationToken)
    {
        var backend = new ClusterBackend(grains, Math.Min(options.ChunkBytes, ClusterBackend.LargestMessage));
        var loader = new Loader(backend, new AppendCommitter(), table.Key.Name);
        RequestContext.Set(IngestGrain.HasTurnKey, true);
        return await loader.WriteToRootAsync(table.Head, rows, cancellationToken);
    }
}
