using System.Globalization;
using System.IO.Hashing;
using System.Text;

namespace Orleans.Partitions.Core.Table;

/// <summary>A region, or one numbered piece of a region that no split can divide. Each has a partition grain.</summary>
internal readonly record struct PartitionId(Region Region, int Piece = 0)
{
    /// <summary>A short name that is safe in a path, however long or odd the region's keys are.</summary>
    public override string ToString() =>
        Region.IsRoot
            ? "root"
            : string.Create(
                CultureInfo.InvariantCulture,
                $"{Region.Generation}-{XxHash128.HashToUInt128(Encoding.UTF8.GetBytes(Keys)):x32}-{Piece}"
            );

    private string Keys => Region.HoldsAppends ? Region.ToString() : Region.Cell;
}
