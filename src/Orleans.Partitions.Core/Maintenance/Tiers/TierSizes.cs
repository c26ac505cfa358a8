using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance.Tiers;

/// <summary>The sizes by which drains go in tiers. Tests lower them, so that tiny tables have groups.</summary>
internal sealed record TierSizes
{
    /// <summary>A file below this share of its partition would have to be joined too many times.</summary>
    private const int MostFilesPerPartition = 512;

    /// <summary>A file of this share of the band's maximum is worth writing, however small that is.</summary>
    private const int FewestFilesPerPartition = 16;

    private const long AlwaysWorthWriting = 1 << 20;

    /// <summary>Gives groups to any layout of five cells or more, and a second tier to one of 33.</summary>
    public static readonly TierSizes Tiny = new()
    {
        Groups = 2,
        SmallestFile = 200,
        SmallTable = 0,
        FilesPerJoin = 3,
    };

    /// <summary>How many groups one drain fills.</summary>
    public int Groups { get; init; } = 32;

    /// <summary>The least mean size of a drain's files, before <see cref="SmallestFileOf"/> adjusts it.</summary>
    public long SmallestFile { get; init; } = 32 << 10;

    /// <summary>A table of up to this many bytes is drained as soon as it is quiet, however small the files.</summary>
    public long SmallTable { get; init; } = 16 << 20;

    /// <summary>Rows pay for settling cells that hold up to this many times their own bytes.</summary>
    public int SettledPerPendingByte { get; init; } = 4;

    /// <summary>With this many files, a region that is not worth draining has some of them joined.</summary>
    public int FilesPerJoin { get; init; } = 32;

    /// <summary>The most cells that the root is drained straight into, unless it has enough rows for more.</summary>
    public int CellsOfRoot => 2 * Groups;

    /// <summary>The most cells that a group waits to fill. A larger one is drained into smaller groups.</summary>
    public int CellsOfGroup => 8 * Groups;

    /// <summary>The least mean size of a drain's files in a table. It follows the size of the partitions.</summary>
    public long SmallestFileOf(Manifest table)
    {
        var band = table.Layout.Band;
        var bytesPerRow = (double)table.Bytes / Math.Max(1, table.Rows);
        var most = Math.Min(band?.MaxBytes ?? double.MaxValue, band?.MaxRows * bytesPerRow ?? double.MaxValue);
        var mean = Math.Min(most, (double)(table.Bytes - table.PendingBytes) / Math.Max(1, table.Placed.Count));
        var wanted = Math.Max(SmallestFile, Math.Min(mean / MostFilesPerPartition, AlwaysWorthWriting));
        return (long)Math.Max(1, Math.Min(wanted, most / FewestFilesPerPartition));
    }
}
