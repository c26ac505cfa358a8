using System.Collections.Immutable;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

/// <summary>Cells that are hash buckets, spelt as <see cref="Bucket"/> says.</summary>
internal sealed class BucketCells : CellSpace
{
    /// <summary>Keeps the buckets of a smaller modulus together, as their remainders alone would not.</summary>
    public override IComparer<string> RunOrder { get; } = Comparer<string>.Create(BucketPath.Compare);

    public override CellSide SideOf(string cell, string bound) => BucketPath.SideOf(cell, bound);

    /// <summary>
    /// Orders buckets by remainder, and then by modulus. Sorting calls this often, so it parses neither.
    /// </summary>
    public override int Compare(string? x, string? y)
    {
        var xSlash = x!.IndexOf('/', StringComparison.Ordinal);
        var ySlash = y!.IndexOf('/', StringComparison.Ordinal);
        var byRemainder = NumberedCells.CompareNumbers(x.AsSpan(0, xSlash), y.AsSpan(0, ySlash));
        return byRemainder != 0 ? byRemainder : NumberedCells.CompareNumbers(x.AsSpan(xSlash), y.AsSpan(ySlash));
    }

    public override IEnumerable<string> Parents(string cell, ImmutableSortedSet<string> cells) =>
        Bucket.Parse(cell).Parent is { } parent ? [parent.ToString()] : [];

    public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells)
    {
        // Usually the bucket lies inside one cell, or has been split into some. Both are found without a full scan.
        var bucket = Bucket.Parse(cell);
        for (Bucket? around = bucket; around is not null; around = around.Value.Parent)
        {
            if (cells.TryGetValue(around.Value.ToString(), out var whole))
            {
                return [whole];
            }
        }

        var inside = new List<string>();
        if (TryTile(bucket, cells, inside))
        {
            return inside;
        }

        return [.. cells.Where(other => Bucket.Parse(other).Overlaps(bucket))];
    }

    /// <summary>
    /// Adds the cells that the bucket has been split into. False if no cells make up exactly that bucket.
    /// </summary>
    private static bool TryTile(Bucket bucket, ImmutableSortedSet<string> cells, List<string> tiles)
    {
        var index = cells.IndexOf(bucket.ToString());
        if (index >= 0)
        {
            tiles.Add(cells[index]);
            return true;
        }

        if (~index == cells.Count)
        {
            return false;
        }

        // A bucket's first descendant has the same remainder, so it sorts next. Its modulus tells how the bucket split.
        var next = Bucket.Parse(cells[~index]);
        if (next.Remainder != bucket.Remainder || next.Modulus % bucket.Modulus != 0)
        {
            return false;
        }

        var children = Bucket.SmallestFactor(next.Modulus / bucket.Modulus);
        return Enumerable.Range(0, children).All(child => TryTile(bucket.Child(child, children), cells, tiles));
    }
}
