using System.Collections.Immutable;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>The state of a table that a checkpoint holds.</summary>
/// <param name="Protocol">The table's protocol.</param>
/// <param name="Metadata">Its metadata.</param>
/// <param name="Files">Its live files.</param>
/// <param name="Domains">Its domains, by name.</param>
/// <param name="Writers">Its writers' marks, by name.</param>
/// <param name="Tombstones">How many tombstones the checkpoint has. Opening a table does not read them.</param>
internal sealed record Checkpoint(
    Protocol Protocol,
    TableMetadata Metadata,
    IReadOnlyList<DataFile> Files,
    ImmutableDictionary<string, string> Domains,
    ImmutableDictionary<string, WriterMark> Writers,
    long Tombstones
)
{
    public Snapshot ToSnapshot(long version, string? commitId)
    {
        var files = ImmutableDictionary.CreateBuilder<string, DataFile>();
        foreach (var file in Files)
        {
            files[file.Path] = file;
        }

        return new Snapshot(version, commitId, Protocol, Metadata, files.ToImmutable(), Domains, Writers);
    }
}
