using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Client.Protocol.Changes;

/// <summary>An upsert whose input has been written to files, as a load writes it.</summary>
/// <param name="Terms">How it matches rows.</param>
/// <param name="NewRows">The rows to add, among which some may yet lose to newer ones.</param>
/// <param name="DeleteKeys">Files with the keys to delete. They are never committed.</param>
/// <param name="IsPlacedByKey">Whether all the rows and deletes of one key are in the same region.</param>
[GenerateSerializer, Immutable, Alias("partitions.upsert-job")]
internal sealed record UpsertJob(UpsertTerms Terms, Append NewRows, Append DeleteKeys, bool IsPlacedByKey) : ChangeJob;
