using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Execution.Upserts;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Changes;
using Orleans.Partitions.Storage.Scan;

namespace Orleans.Partitions.Server.Upserts;

/// <summary>
/// Matches some of an upsert's files against some of the table's. Its result has an item for each file that loses rows,
/// whether it is the upsert's or the table's.
/// </summary>
/// <param name="Terms">How rows are matched.</param>
/// <param name="Schema">The table's columns, with any that the upsert adds.</param>
/// <param name="Rows">The upsert's files of rows.</param>
/// <param name="DeleteKeys">Its files of keys to delete.</param>
/// <param name="Stored">The table's files.</param>
[GenerateSerializer, Immutable, Alias("partitions.find-keys-task")]
internal sealed record FindKeysTask(
    UpsertTerms Terms,
    Schema Schema,
    DataFile[] Rows,
    Append DeleteKeys,
    DataFile[] Stored
) : ChangeTask
{
    public override async Task<object> RunAsync(ChangeContext context, CancellationToken cancellationToken)
    {
        IncomingRows[] incoming =
        [
            .. Rows.Select(file => Incoming(file, Schema, IncomingKind.Rows)),
            .. DeleteKeys.Files.Select(file => Incoming(file, DeleteKeys.Schema, Terms.KindOfDeletes())),
        ];

        // The search sends no rows to partitions, so it may also take what a task that does would need for them.
        var search = new KeySearch(context with { MemoryBytes = 2 * context.MemoryBytes }, Schema, Terms.KeyIn(Schema));
        using var matches = await search.RunAsync(incoming, Stored, cancellationToken);
        var skipped =
            from source in Rows.Index()
            let positions = matches.SkippedOf(source.Index)
            where positions is not null
            select (File: source.Item, Rows: positions);
        return skipped
            .Concat(matches.Removed)
            .Select(found => new FoundRows(found.File.Path, found.Rows.ToBytes()))
            .ToArray();

        IncomingRows Incoming(DataFile file, Schema writtenAs, IncomingKind kind)
        {
            var rows = new DataFileSource(context.Log.Store, writtenAs, [file]);
            return new IncomingRows(rows.Bind(Schema, mergeSchema: false), new IncomingSource(Upsert: 0, kind));
        }
    }
}
