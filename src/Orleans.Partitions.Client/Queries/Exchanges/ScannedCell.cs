using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Exchanges;

/// <summary>A cell of one table's layout, with the files that a query reads from all the cell's pieces.</summary>
internal sealed class ScannedCell(KeyedScan scan, Region region, IReadOnlyList<DataFile> files)
{
    /// <summary>The scan of the table that the cell belongs to.</summary>
    public KeyedScan Scan => scan;

    public Region Region => region;

    public IReadOnlyList<DataFile> Files { get; } = files;

    public long Bytes { get; } = files.Sum(file => file.Bytes);

    /// <summary>Every cell of a table in the layout's order, even those whose files have all been pruned.</summary>
    public static IEnumerable<ScannedCell> AllOf(KeyedScan scan) =>
        scan
            .Table.Partitions.GroupBy(piece => piece.Owner.Region)
            .Select(pieces => new ScannedCell(scan, pieces.Key, [.. pieces.SelectMany(piece => piece.Files)]));
}
