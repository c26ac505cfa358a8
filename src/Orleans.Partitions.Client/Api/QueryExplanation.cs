using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions;

/// <summary>How a query was run, and how much it read and moved.</summary>
public sealed record QueryExplanation
{
    /// <summary>The query's plan, in words.</summary>
    public required string Plan { get; init; }

    /// <summary>The live files that it read from.</summary>
    public int FilesRead { get; init; }

    /// <summary>The live files that it did not need to read.</summary>
    public int FilesSkipped { get; init; }

    /// <summary>The bytes fetched from storage.</summary>
    public long BytesRead { get; init; }

    /// <summary>The size of all the live files of its tables.</summary>
    public long TableBytes { get; init; }

    /// <summary>The rows, or partial results, that were shuffled to bring equal keys together.</summary>
    public long RowsShuffled { get; init; }

    /// <summary>The number of partitions that the shuffle made.</summary>
    public int ShufflePartitions { get; init; }

    /// <summary>
    /// What may make the result wrong, such as spherical coordinates in degrees. It is known before any row is read.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The lines that <c>--explain</c> prints.</summary>
    public override string ToString() =>
        string.Join(
            Environment.NewLine,
            $"Plan: {Plan}",
            $"Files: {Units.Count(FilesRead)} read, {Units.Count(FilesSkipped)} skipped",
            $"Bytes: {Units.Size(BytesRead)} read of {Units.Size(TableBytes)}",
            $"Shuffle: {Units.Count(RowsShuffled, "row")} shuffled{ShuffleDestination}"
        );

    private string ShuffleDestination =>
        RowsShuffled == 0 ? "" : $" into {Units.Count(ShufflePartitions, "partition")}";
}
