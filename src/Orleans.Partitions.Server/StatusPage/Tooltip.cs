using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Server.StatusPage;

/// <summary>What the pointer shows over a partition's bar, cell or shell.</summary>
internal static class Tooltip
{
    public static string Of(PartitionDescription partition) =>
        $"{partition.Index}: {partition.Region}\n"
        + $"{Units.Count(partition.Rows, "row")}, {Units.Size(partition.Bytes)}, "
        + $"{Units.Percent(partition.LoadPercent)}";
}
