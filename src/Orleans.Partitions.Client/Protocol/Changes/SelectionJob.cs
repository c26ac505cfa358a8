using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Client.Protocol.Changes;

/// <summary>Removes the selected rows: a delete, or with new rows a replacement.</summary>
/// <param name="Selection">The rows to remove.</param>
/// <param name="NewRows">Files that have been written but not committed, which take the place of those rows.</param>
/// <param name="DryRun">Whether to count the rows and change nothing.</param>
[GenerateSerializer, Immutable, Alias("partitions.selection-job")]
internal sealed record SelectionJob(RowSelection Selection, Append? NewRows = null, bool DryRun = false) : ChangeJob;
