using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Hashing;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

/// <summary>
/// Spark's hash buckets. A bucket splits by doubling its modulus, so each cell stays "bucket r of n".
/// </summary>
internal static class HashScheme
{
    /// <summary>Hashes as Spark SQL does.</summary>
    public static Scheme Spark(SchemeSpec spec) => Create(spec, (columns, hashes) => SparkHash.Hash(columns, hashes));

    /// <summary>Hashes as Java's <c>hashCode</c> does, which is how Spark partitions an RDD.</summary>
    public static Scheme Java(SchemeSpec spec)
    {
        var scheme = Create(spec, (columns, hashes) => JavaHash.Hash(columns, hashes));

        // Java gives 0.0 and -0.0 different hashes, though they are equal keys.
        return scheme with
        {
            KeyDecidesCell = !scheme.KeyTypes.Any(type => type is FloatType or DoubleType),
        };
    }

    private static Scheme Create(SchemeSpec spec, Hasher hash)
    {
        var key = spec.Key();
        var splitter = new HashSplitter(hash);
        return new Scheme(spec.Name, key)
        {
            RoutesAnyKey = true,
            Routing = new HashRouting(hash),
            PlanAsync = splitter.PlanAsync,
            Splitter = splitter,
            Cells = new BucketCells(),
            Describe = cell => $"bucket {cell.Replace("/", " of ", StringComparison.Ordinal)}",
            Advice = new SchemeAdvice
            {
                ForEmptyPartitions =
                    $"which suggests that '{key.Text}' has fewer distinct keys than there are partitions. "
                    + $"Lower the count, add a column to the key, or use value:{key.Text}.",
            },
        };
    }
}
