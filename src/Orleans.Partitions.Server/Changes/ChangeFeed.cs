using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Server.Changes;

/// <summary>
/// Delta's change data feed. Its readers take a commit's added and removed files for inserted and deleted rows. That is
/// wrong for a file that loses only some of its rows, so such a commit lists all its rows in <c>cdc</c> files.
/// </summary>
internal sealed class ChangeFeed(ChangeTasks tasks)
{
    private const long BytesPerTask = 128 << 20;

    /// <summary>Whether the change needs <c>cdc</c> files. A restore has none, as in Spark.</summary>
    public static bool IsNeeded(RowChange change, TableState table) =>
        table.Snapshot.HasChangeFeed()
        && change.Operation != "RESTORE"
        && change.Edits.Any(edit => edit.Remains.Length > 0);

    /// <summary>The change with its <c>cdc</c> files written, if it needs any.</summary>
    public async Task<RowChange> AddToAsync(TableState table, RowChange change, CancellationToken cancellationToken)
    {
        if (!IsNeeded(change, table))
        {
            return change;
        }

        var deleted = change.Edits.Select(edit => FeedPart.Of(edit, table.Snapshot.Find(edit.File)!));
        var work = TasksFor(deleted, table.Schema, FeedTask.Delete).ToList();
        if (change.NewRows is { } newRows)
        {
            work.AddRange(TasksFor(newRows.Files.Select(file => new FeedPart(file)), newRows.Schema, FeedTask.Insert));
        }

        return change with
        {
            Edits = [.. change.Edits.Select(edit => edit with { LeftOut = null })],
            Feed = await tasks.RunAllAsync<DataFile>(table, work, cancellationToken),
        };
    }

    /// <summary>Each task writes one file, so its parts share their value of the partition columns.</summary>
    private static IEnumerable<(PartitionId, ChangeTask)> TasksFor(
        IEnumerable<FeedPart> parts,
        Schema schema,
        string type
    )
    {
        foreach (var sameValue in parts.GroupBy(part => part.File.PartitionValues))
        {
            var runs = QueryTable.Runs([.. sameValue], part => part.File.Bytes, BytesPerTask, mayShare: (_, _) => true);
            foreach (var run in runs)
            {
                yield return (new PartitionId(run[0].File.Region), new FeedTask(schema, [.. run], type));
            }
        }
    }
}
