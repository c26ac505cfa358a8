using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Changes;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Server.Upserts;

/// <summary>
/// Carries out an upsert whose input is in files. The partition grains find the rows to leave out, by the
/// <see cref="UpsertPlan"/>. The <see cref="RowRemover"/> takes those out of the table's files and the upsert's alike.
/// </summary>
internal sealed class UpsertChange(ChangeRunner runner, ChangeTasks tasks, RowRemover remover, TableCatalog catalog)
{
    /// <summary>What the log calls an upsert.</summary>
    public const string Operation = "UPSERT";

    public async Task<ChangeSummary> RunAsync(UpsertJob job, CancellationToken cancellationToken)
    {
        var summary = await runner.RunAsync(job, (table, stop) => PlanAsync(job, table, stop), cancellationToken);
        await DeleteAsync(job, job.DeleteKeys.Files);
        return summary;
    }

    private async Task<RowChange> PlanAsync(UpsertJob job, TableState table, CancellationToken cancellationToken)
    {
        ColumnMapping.RequirePresentNames(job.NewRows.Schema, table.Schema);
        var found = await FindAsync(job, table, cancellationToken);
        try
        {
            var incoming = job.NewRows.Files.ToDictionary(file => file.Path);
            var isIncoming = found.ToLookup(rows => incoming.ContainsKey(rows.Key));
            var losers = isIncoming[true].Select(rows => (incoming[rows.Key], rows.Value));
            var replaced = isIncoming[false].Select(rows => (table.Snapshot.Files[rows.Key], rows.Value));

            var thinned = await remover.RemoveAsync(table, [.. losers], cancellationToken, job.NewRows.Schema);
            var remains = thinned.ToDictionary(edit => edit.File.Path, edit => edit.Remains);
            DataFile[] winners =
            [
                .. job.NewRows.Files.SelectMany(file => remains.GetValueOrDefault(file.Path, [file])),
            ];
            return new RowChange(Operation)
            {
                Edits = await remover.RemoveAsync(table, [.. replaced], cancellationToken),
                NewRows = job.NewRows with { Files = winners },
                Filter = job.Terms.Describe(),
            };
        }
        finally
        {
            found.Values.ToList().ForEach(rows => rows.Dispose());
        }
    }

    /// <summary>The positions of the rows to leave out, by the path of their file.</summary>
    private async Task<Dictionary<string, RowSet>> FindAsync(
        UpsertJob job,
        TableState table,
        CancellationToken cancellationToken
    )
    {
        FoundRows[][] results;
        try
        {
            results = await tasks.RunAllAsync<FoundRows[]>(
                table,
                new UpsertPlan(job, table).Tasks(),
                cancellationToken
            );
        }
        catch (InvalidInputException)
        {
            // The input has a key twice, so no run of the job can commit its files.
            await DeleteAsync(job, [.. job.NewRows.Files, .. job.DeleteKeys.Files]);
            throw;
        }

        var byPath = new Dictionary<string, RowSet>();
        foreach (var (path, positions) in results.SelectMany(found => found))
        {
            var rows = RowSet.FromBytes(positions);
            if (!byPath.TryAdd(path, rows))
            {
                byPath[path].UnionWith(rows);
                rows.Dispose();
            }
        }

        return byPath;
    }

    /// <summary>Deletes files that no commit will name. Any that cannot be deleted now are left to clean-up.</summary>
    private async Task DeleteAsync(UpsertJob job, DataFile[] files)
    {
        var store = catalog.Open(job.Table.Name).Store;
        await Parallel
            .ForEachAsync(files, async (file, stop) =>
                await store.DeleteAsync(DataPaths.Resolve(store, file.Path), stop)
            )
            .IgnoreFailure();
    }
}
