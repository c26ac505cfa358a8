using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Server.Commits;

/// <summary>What a change does to one file.</summary>
/// <param name="File">The file, which leaves the table.</param>
/// <param name="Remains">
/// What holds the rows that stay: nothing, the same file under a new vector, or a copy without the other rows. Each has
/// its order already, and its time is when it was written.
/// </param>
[GenerateSerializer, Immutable, Alias("partitions.file-edit")]
internal sealed record FileEdit(FileId File, DataFile[] Remains)
{
    /// <summary>The positions that a copy lacks, if a change data feed must list those rows.</summary>
    [Id(0)]
    public byte[]? LeftOut { get; init; }

    /// <summary>Whether a copy stores the ids of row tracking.</summary>
    [Id(1)]
    public bool KeepsRowIds { get; init; }

    public static FileEdit Drop(DataFile file) => new(file.Id, []);

    public bool IsCopy() => Remains is [var first, ..] && first.Path != File.Path;
}
