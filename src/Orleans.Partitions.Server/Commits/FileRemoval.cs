using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Server.Commits;

/// <summary>Takes whole files out of the table, with their rows. It is committed only if all are still live.</summary>
/// <param name="Operation">Its name in the log.</param>
/// <param name="Files">The files, as they were when the removal was decided.</param>
[GenerateSerializer, Immutable, Alias("partitions.file-removal")]
internal sealed record FileRemoval(string Operation, DataFile[] Files) : Change
{
    /// <summary>The rule for expiry that chose the files, if one did. The table must still have it.</summary>
    [Id(0)]
    public string? Expire { get; init; }
}
