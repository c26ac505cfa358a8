namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

/// <summary>
/// Chooses one number of hash buckets for files that were hashed into different numbers. A file of bucket 3 of 8 lies
/// inside bucket 3 of 4. One of bucket 1 of 2 has rows for buckets 1 and 3 of 4, so each of those must read it.
/// </summary>
internal static class CommonModulus
{
    private const int Largest = 4096;

    /// <summary>All the reads together may come to this many times the files' size.</summary>
    private const int MostReads = 2;

    /// <summary>The cheapest modulus that gives the buckets wanted, or else the largest worth its reads.</summary>
    /// <param name="bytesByModulus">The size of the files of each modulus.</param>
    /// <param name="wanted">How many buckets the work should be spread over.</param>
    public static int Choose(IReadOnlyDictionary<int, long> bytesByModulus, int wanted)
    {
        var bytes = bytesByModulus.Values.Sum();
        var affordable = Enumerable
            .Range(1, Largest)
            .Where(modulus => BytesRead(modulus) <= MostReads * bytes)
            .ToList();
        var enough = affordable.FindAll(modulus => modulus >= wanted);
        return enough.Count > 0 ? enough.MinBy(BytesRead) : affordable[^1];

        long BytesRead(int modulus) =>
            bytesByModulus.Sum(files => files.Value * (modulus / Bucket.GreatestCommonDivisor(modulus, files.Key)));
    }

    /// <summary>The remainders of that modulus which a bucket's hashes can leave.</summary>
    public static IEnumerable<int> RemaindersOf(Bucket bucket, int modulus)
    {
        var shared = Bucket.GreatestCommonDivisor(modulus, bucket.Modulus);
        return Enumerable.Range(0, modulus / shared).Select(index => bucket.Remainder % shared + index * shared);
    }
}
