using System.IO.Hashing;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Orleans.Partitions.Contracts;
using Orleans.Partitions.Keys;

namespace Orleans.Partitions.Queries.Operators;

/// <summary>A rule that gives each row a bucket, the same one on every silo.</summary>
[GenerateSerializer, Immutable, Alias("partitions.dealing")]
internal abstract record Dealing
{
    public abstract int Buckets { get; }

    public abstract BucketOf Start(ITaskContext context);
}

[GenerateSerializer, Immutable, Alias("partitions.by-hash")]
internal sealed record ByHash(int[] Keys, int Count) : Dealing
{
    public override int Buckets => Count;

    public override BucketOf Start(ITaskContext context) => Bucketings.ByHash(Keys, Count);
}

/// <summary>In sort order, with encoded keys as inclusive upper bounds.</summary>
[GenerateSerializer, Immutable, Alias("partitions.by-range")]
internal sealed record ByRange(int[] Keys, bool[] Descending, byte[][] Bounds) : Dealing
{
    public override int Buckets => Bounds.Length + 1;

    public override BucketOf Start(ITaskContext context) => Bucketings.ByRange(SortKey.Of(Keys, Descending), Bounds);
}

/// <summary>The bucket of each cell of a layout. The cells that it does not list share the spare buckets, which come last.</summary>
[GenerateSerializer, Immutable, Alias("partitions.cell-buckets")]
internal sealed record CellBuckets(Dictionary<string, int> Listed, int FirstSpare, int Spares)
{
    public int Count => FirstSpare + Spares;

    public int this[string cell] =>
        Listed.TryGetValue(cell, out var bucket)
            ? bucket
            : FirstSpare + (int)(XxHash32.HashToUInt32(MemoryMarshal.AsBytes(cell.AsSpan())) % Spares);
}

/// <summary>To the bucket of the cell that a table's layout gives the keys.</summary>
[GenerateSerializer, Immutable, Alias("partitions.by-layout")]
internal sealed record ByLayout(int[] Keys, RoutePlan Routing, Schema TableSchema, CellBuckets Cells) : Dealing
{
    public override int Buckets => Cells.Count;

    public override BucketOf Start(ITaskContext context)
    {
        var router = Routing.Open(TableSchema).CreateRouter(context.Partitioners);
        var bucketOfSlot = new List<int>();
        return (batch, buckets) =>
        {
            var regions = router.Route(batch.Pick(Keys), batch.Length, firstRow: 0, buckets);
            bucketOfSlot.AddRange(regions.Skip(bucketOfSlot.Count).Select(region => Cells[region.Cell]).ToList());
            foreach (ref var slot in buckets)
            {
                slot = bucketOfSlot[slot];
            }
        };
    }
}

/// <summary>
/// As <see cref="ByLayout"/> for the value scheme, whose cells are encoded keys in hex. Its router will not do, because
/// the other table of a join may have more keys, and longer ones, than a table may have partitions.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.by-value")]
internal sealed record ByValue(int[] Keys, CellBuckets Cells) : Dealing
{
    public override int Buckets => Cells.Count;

    public override BucketOf Start(ITaskContext context)
    {
        var listed = new KeyTable();
        var bucketOfKey = new int[Cells.Listed.Count];
        foreach (var (cell, bucket) in Cells.Listed)
        {
            bucketOfKey[listed.GetOrAdd(Convert.FromHexString(cell))] = bucket;
        }

        return (batch, buckets) =>
        {
            using var keys = KeyEncoder.Encode(batch.Pick(Keys));
            for (var row = 0; row < buckets.Length; row++)
            {
                buckets[row] = listed.Find(keys[row]) is >= 0 and var id
                    ? bucketOfKey[id]
                    : Cells.FirstSpare + (int)(XxHash32.HashToUInt32(keys[row]) % Cells.Spares);
            }
        };
    }
}
