using Apache.Arrow;

namespace Orleans.Partitions.Core.Table;

/// <summary>The size of a sorted file's row groups, and what follows from it.</summary>
internal static class SortedFiles
{
    /// <summary>The most files that one merge has open.</summary>
    public const int MostMerged = 64;

    private const long ChunkBytes = 256 << 10;
    private const int GroupsBeforeGrowth = 256;

    /// <summary>
    /// The bytes, as decoded, of a row group in a file that has come to <paramref name="fileBytes"/>. A lookup reads
    /// the footer and a row group or two. The footer grows with the number of groups times that of the columns, so wide
    /// files have larger groups, and in a long file they grow with the square root of its length.
    /// </summary>
    public static long RowGroupBytes(Schema schema, long fileBytes)
    {
        var least = ChunkBytes * schema.FieldsList.Count;
        return Math.Max(least, (long)Math.Sqrt((double)least * fileBytes / GroupsBeforeGrowth));
    }

    /// <summary>About how much memory the scan of some columns of a sorted file holds while it is merged.</summary>
    public static long MergeBytes(DataFile file, int columns)
    {
        // One batch is being merged, one waits, and one is being decoded.
        const int Batches = 3;
        const int LargestBatch = 4 << 20;
        const int UsualCompression = 10;
        var held = Math.Min(file.Bytes * UsualCompression, Batches * Math.Min(ChunkBytes * columns, LargestBatch));
        return ChunkBytes + held;
    }
}
