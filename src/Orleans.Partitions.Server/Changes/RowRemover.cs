using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Server.Changes;

/// <summary>
/// Takes rows out of files by their positions, in the cheapest way. A file that loses all its rows is dropped. Any
/// other gets a deletion vector if the table allows them, and is otherwise copied by its partition's grain.
/// </summary>
internal sealed class RowRemover(ChangeTasks tasks, TableCatalog catalog, TimeProvider time)
{
    /// <summary>
    /// Cuts files into rounds, whose positions are held together. At a bit for each row, and with the copy in which
    /// they arrive, those take a sixteenth of the budget at most.
    /// </summary>
    public static IEnumerable<List<DataFile>> Rounds(DataFile[] files, StoreOptions options) =>
        QueryTable.Runs(files, file => file.PhysicalRows, options.MemoryBytes / 4, mayShare: (_, _) => true);

    /// <summary>An edit for each file that loses a live row. Nothing is committed.</summary>
    /// <param name="table">The version that the change has pinned.</param>
    /// <param name="matches">
    /// Files, which need not be live, each with the positions to remove. The sets stay the caller's, and may lose the
    /// positions of rows that were dead already.
    /// </param>
    /// <param name="cancellationToken">Cancels the work.</param>
    /// <param name="uncommittedAs">
    /// The columns that the files were written with, if they have not been committed.
    /// </param>
    public Task<FileEdit[]> RemoveAsync(
        TableState table,
        IReadOnlyList<(DataFile File, RowSet Rows)> matches,
        CancellationToken cancellationToken,
        Schema? uncommittedAs = null
    )
    {
        var vectors = new VectorStore(catalog.Open(table.Key.Name).Store);
        return table.Snapshot.AllowsVectors
            ? MarkDeadAsync(vectors, matches, cancellationToken)
            : CopyAsync(table, vectors, matches, uncommittedAs, cancellationToken);
    }

    private async Task<FileEdit[]> MarkDeadAsync(
        VectorStore vectors,
        IReadOnlyList<(DataFile File, RowSet Rows)> matches,
        CancellationToken cancellationToken
    )
    {
        var now = time.GetUtcNow().ToUnixTimeMilliseconds();
        var marked = await vectors.MarkDeadAsync(matches, cancellationToken);
        var edits = new List<FileEdit>();
        foreach (var ((before, _), after) in matches.Zip(marked))
        {
            if (after.Rows < before.Rows)
            {
                edits.Add(new FileEdit(before.Id, after.Rows == 0 ? [] : [after with { Added = now }]));
            }
        }

        return [.. edits];
    }

    private async Task<FileEdit[]> CopyAsync(
        TableState table,
        VectorStore vectors,
        IReadOnlyList<(DataFile File, RowSet Rows)> matches,
        Schema? uncommittedAs,
        CancellationToken cancellationToken
    )
    {
        var dropped = new List<FileEdit>();
        var copies = new List<(PartitionId, ChangeTask)>();

        // The largest files go first, so that one core is not left copying a large one alone at the end.
        foreach (var (file, rows) in matches.OrderByDescending(match => match.File.Bytes))
        {
            using var dead = await vectors.ReadAsync(file, cancellationToken);
            rows.ExceptWith(dead);
            if (rows.Count == file.Rows)
            {
                dropped.Add(FileEdit.Drop(file));
            }
            else if (rows.Count > 0)
            {
                dead.UnionWith(rows);
                var copy = new CopyTask(file, dead.ToBytes()) { UncommittedAs = uncommittedAs };
                copies.Add((new PartitionId(file.Region), copy));
            }
        }

        return [.. dropped, .. await tasks.RunAllAsync<FileEdit>(table, copies, cancellationToken)];
    }
}
