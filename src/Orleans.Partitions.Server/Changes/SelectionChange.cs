using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Server.Changes;

/// <summary>
/// Works out one delete or replacement. The log alone shows which files hold no selected row, and which hold nothing
/// else. The partition grains search the rest, and the <see cref="RowRemover"/> takes out what they find.
/// </summary>
internal sealed class SelectionChange(SelectionJob job, ChangeTasks tasks, RowRemover remover, StoreOptions options)
{
    /// <summary>
    /// The files that have been searched, each with its edit if it needs one. So a change that must be worked out again
    /// reads only the files that are new.
    /// </summary>
    private readonly Dictionary<FileId, FileEdit?> _searched = [];

    /// <summary>The columns and settings under which those edits were made.</summary>
    private TableMetadata? _searchedUnder;

    public async Task<RowChange> PlanAsync(TableState table, CancellationToken cancellationToken)
    {
        if (job.NewRows is { } newRows)
        {
            ColumnMapping.RequirePresentNames(newRows.Schema, table.Schema);
        }

        if (!ReferenceEquals(_searchedUnder, table.Snapshot.Metadata))
        {
            _searched.Clear();
            _searchedUnder = table.Snapshot.Metadata;
        }

        var files = Classify(table);
        var unsearched = files[Coverage.Unknown].Where(file => !_searched.ContainsKey(file.Id));
        foreach (var round in RowRemover.Rounds([.. unsearched], options))
        {
            using var matches = await SearchAsync(table, round, cancellationToken);
            var edits = await remover.RemoveAsync(table, matches, cancellationToken);
            round.ForEach(file => _searched[file.Id] = null);
            Array.ForEach(edits, edit => _searched[edit.File] = edit);
        }

        var partial = files[Coverage.Unknown].Select(file => _searched[file.Id]).OfType<FileEdit>();
        return new RowChange(job.NewRows is null ? "DELETE" : "REPLACE")
        {
            Edits = [.. files[Coverage.All].Select(FileEdit.Drop), .. partial],
            NewRows = job.NewRows,
            Filter = job.Selection.Description,
        };
    }

    /// <summary>Counts the rows that the change would remove, and writes nothing.</summary>
    public async Task<ChangeSummary> CountAsync(TableState table, CancellationToken cancellationToken)
    {
        var files = Classify(table);
        var rows = files[Coverage.All].Sum(file => file.Rows);
        foreach (var round in RowRemover.Rounds([.. files[Coverage.Unknown]], options))
        {
            using var matches = await SearchAsync(table, round, cancellationToken);
            rows += matches.Sum(match => match.Rows.Count);
        }

        return new ChangeSummary { Version = table.Version, RemovedRows = rows };
    }

    private ILookup<Coverage, DataFile> Classify(TableState table) =>
        table.Manifest.Files.ToLookup(job.Selection.BindFiles(table.Schema, table.Layout, options.Partitioners));

    private async Task<Matches> SearchAsync(TableState table, List<DataFile> files, CancellationToken cancellationToken)
    {
        List<(PartitionId, ChangeTask)> searches =
        [
            .. QueryTable.CombineSmall(files, file => file.Bytes).Select(SearchOf),
        ];
        var found = await tasks.RunAllAsync<byte[][]>(table, searches, cancellationToken);
        return [.. files.Zip(found.SelectMany(sets => sets).Select(bytes => RowSet.FromBytes(bytes)))];

        (PartitionId, ChangeTask) SearchOf(List<DataFile> some)
        {
            // The files have been pruned already, so the silo is not sent their statistics.
            DataFile[] trimmed = [.. some.Select(file => file with { Statistics = null, Extent = null })];
            return (new PartitionId(some[0].Region), new SearchTask(table.Schema, trimmed, job.Selection));
        }
    }

    private sealed class Matches : List<(DataFile File, RowSet Rows)>, IDisposable
    {
        public void Dispose() => ForEach(match => match.Rows.Dispose());
    }
}
