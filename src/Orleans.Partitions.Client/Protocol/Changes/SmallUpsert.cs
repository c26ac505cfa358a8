using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Client.Protocol.Changes;

/// <summary>
/// An upsert that carries its rows with it, so that it can share a file and a commit with others. It goes to the
/// table's <see cref="IUpsertGrain"/>.
/// </summary>
/// <param name="Terms">How it matches rows.</param>
/// <param name="Schema">The table's columns, as its sender found them.</param>
/// <param name="Rows">The rows, in those columns.</param>
/// <param name="DeleteKeys">The keys to delete, in the key's columns and then the column of the newest.</param>
[GenerateSerializer, Immutable, Alias("partitions.small-upsert")]
internal sealed record SmallUpsert(UpsertTerms Terms, Schema Schema, PackedRows Rows, PackedRows DeleteKeys)
    : ChangeJob;
