using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Server.Commits;

/// <summary>
/// Swaps files for others with the same rows, or edits the layout, or both. It is committed only if all its inputs are
/// still live.
/// </summary>
/// <param name="Operation">Its name in the log.</param>
/// <param name="Inputs">The paths of the files that it was worked out from.</param>
/// <param name="Outputs">The files that replace them, or null if they stay.</param>
/// <param name="Edit">A <see cref="LayoutEdit"/> as text.</param>
/// <param name="MoreFollow">Whether other steps are about to end, so that it should wait to share their commit.</param>
/// <param name="IsCharged">Whether its outputs are paid for from the write budget.</param>
/// <param name="Identities">The inputs with their deletion vectors. Null if none of them has one.</param>
/// <param name="KeepsRowIds">Whether the outputs store the ids of row tracking.</param>
[GenerateSerializer, Immutable, Alias("partitions.rewrite")]
internal sealed record MaintenanceChange(
    string Operation,
    string[] Inputs,
    DataFile[]? Outputs,
    string? Edit,
    bool MoreFollow = false,
    bool IsCharged = false,
    FileId[]? Identities = null,
    bool KeepsRowIds = false
) : Change
{
    /// <summary>The version in which the inputs were found. A silo of the first release does not tell.</summary>
    [Id(0)]
    public long? ReadVersion { get; init; }

    /// <summary>The identities of the inputs.</summary>
    public FileId[] InputIds() => Identities ?? [.. Inputs.Select(path => new FileId(path))];
}
