using Apache.Arrow;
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
internal sealed class UpsertChange(
    ChangeRunner runner,
    ChangeTasks tasks,
    RowRemover remover,
    TableCatalog catalog,
    StoreOptions options
)
{
    /// <summary>What the log calls an upsert.</summary>
    public const string Operation = "UPSERT";

    public async Task<ChangeSummary> RunAsync(UpsertJob job, CancellationToken cancellationToken)
    {
        var summary = await runner.RunAsync(job, (table, stop) => PlanAsync(job, table, stop), cancellationToken);
        await DeleteAsync(job, job.DeleteKeys.Files);
        return summary;
    }

    private static RowSet Union(IEnumerable<byte[]> sets)
    {
        var union = new RowSet();
        foreach (var bytes in sets)
        {
            using var set = RowSet.FromBytes(bytes);
            union.UnionWith(set);
        }

        return union;
    }

    private async Task<RowChange> PlanAsync(UpsertJob job, TableState table, CancellationToken cancellationToken)
    {
        ColumnMapping.RequirePresentNames(job.NewRows.Schema, table.Schema);
        var found = await FindAsync(job, table, cancellationToken);
        var incoming = job.NewRows.Files;
        var losing = incoming.Where(file => found.Contains(file.Path));
        var thinned = await RemoveAsync(table, [.. losing], found, job.NewRows.Schema, cancellationToken);
        var remains = thinned.ToDictionary(edit => edit.File.Path, edit => edit.Remains);
        DataFile[] winners = [.. incoming.SelectMany(file => remains.GetValueOrDefault(file.Path, [file]))];

        var replaced = found.Select(rows => rows.Key).Where(table.IsLive).Select(path => table.Snapshot.Files[path]);
        return new RowChange(Operation)
        {
            Edits = await RemoveAsync(table, [.. replaced], found, uncommittedAs: null, cancellationToken),
            NewRows = job.NewRows with { Files = winners },
            Filter = job.Terms.Describe(),
        };
    }

    /// <summary>The sets of rows to leave out, by the path of their file. Several tasks may find some in one.</summary>
    private async Task<ILookup<string, byte[]>> FindAsync(
        UpsertJob job,
        TableState table,
        CancellationToken cancellationToken
    )
    {
        try
        {
            var searches = new UpsertPlan(job, table).Tasks();
            var results = await tasks.RunAllAsync<FoundRows[]>(table, searches, cancellationToken);
            return results.SelectMany(found => found).ToLookup(rows => rows.Path, rows => rows.Positions);
        }
        catch (InvalidInputException)
        {
            // The input has a key twice, so no run of the job can commit its files.
            await DeleteAsync(job, [.. job.NewRows.Files, .. job.DeleteKeys.Files]);
            throw;
        }
    }

    /// <summary>Takes the files in rounds, so that only some of their sets are unpacked at a time.</summary>
    private async Task<FileEdit[]> RemoveAsync(
        TableState table,
        DataFile[] files,
        ILookup<string, byte[]> found,
        Schema? uncommittedAs,
        CancellationToken cancellationToken
    )
    {
        var edits = new List<FileEdit>();
        foreach (var round in RowRemover.Rounds(files, options))
        {
            var matches = round.ConvertAll(file => (File: file, Rows: Union(found[file.Path])));
            try
            {
                edits.AddRange(await remover.RemoveAsync(table, matches, cancellationToken, uncommittedAs));
            }
            finally
            {
                matches.ForEach(match => match.Rows.Dispose());
            }
        }

        return [.. edits];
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
