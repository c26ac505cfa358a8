namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

/// <summary>
/// Sees buckets as the leaves of a tree, in which each lies below its <see cref="Bucket.Parent"/>. The path to a bucket
/// divides by each prime factor of its modulus, the largest first. So a prime number of buckets is one level.
/// </summary>
internal static class BucketPath
{
    /// <summary>A modulus has 31 bits, and so no more factors than that.</summary>
    private const int Longest = 31;

    /// <summary>Orders the buckets of one layout from left to right.</summary>
    public static int Compare(string x, string y)
    {
        var left = Of(x, stackalloc (int, int)[Longest]);
        return left.SequenceCompareTo(Of(y, stackalloc (int, int)[Longest]));
    }

    /// <inheritdoc cref="CellSpace.SideOf"/>
    public static CellSide SideOf(string cell, string bound) =>
        TreePaths.SideOf(Of(cell, stackalloc (int, int)[Longest]), Of(bound, stackalloc (int, int)[Longest]));

    private static ReadOnlySpan<(int Cut, int Child)> Of(string cell, Span<(int Cut, int Child)> room)
    {
        var (remainder, modulus) = Bucket.Parse(cell);
        var level = room.Length;
        while (modulus > 1)
        {
            var factor = Bucket.SmallestFactor(modulus);
            modulus /= factor;
            room[--level] = (factor, remainder / modulus);
            remainder %= modulus;
        }

        return room[level..];
    }
}
