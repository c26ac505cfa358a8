using System.Numerics;
using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

/// <summary>
/// Halves buckets until each has few enough rows or a single hash. A pass counts each bucket's rows into many finer
/// buckets, called bins, which is enough to halve it several times over. Only a bin that is still too full needs
/// another pass. The counts are exact, so row order makes no difference.
/// </summary>
internal sealed class HashSurvey
{
    private const int MostBins = 1 << 17;

    private readonly IReadOnlyList<Bucket> _buckets;
    private readonly BucketTree _tree;
    private readonly int _binsEach;
    private readonly HashBin[] _bins;
    private int[] _hashes = [];
    private int[] _slots = [];

    private HashSurvey(IReadOnlyList<Bucket> buckets, long rows)
    {
        _buckets = buckets;
        _tree = new BucketTree(buckets);
        _binsEach = 1 << BitOperations.Log2((uint)Math.Max(4, Math.Min(4 * rows, MostBins) / buckets.Count));
        _bins = new HashBin[_binsEach * buckets.Count];
    }

    /// <summary>Divides buckets that share one modulus.</summary>
    public static async Task<IReadOnlyList<PlannedCell>> DivideAsync(
        IReadOnlyList<Bucket> buckets,
        KeySource keys,
        Hasher hash,
        long maxRows,
        CancellationToken cancellationToken
    )
    {
        var cells = new List<PlannedCell>();
        while (buckets.Count > 0)
        {
            var survey = new HashSurvey(buckets, keys.KnownCount ?? MostBins);
            await keys.ForEachAsync((columns, rows) => survey.Add(columns, rows, hash), cancellationToken);
            var crowded = new List<Bucket>();
            for (var slot = 0; slot < buckets.Count; slot++)
            {
                survey.Divide(buckets[slot], slot, maxRows, cells, crowded);
            }

            buckets = crowded;
        }

        return cells;
    }

    private void Add(IReadOnlyList<IArrowArray> columns, int rows, Hasher hash)
    {
        if (_hashes.Length < rows)
        {
            (_hashes, _slots) = (new int[rows], new int[rows]);
        }

        hash(columns, _hashes.AsSpan(0, rows));
        _hashes.AsSpan(0, rows).CopyTo(_slots);
        _tree.Find(_slots.AsSpan(0, rows));
        var (modulus, bins, binsEach) = (_buckets[0].Modulus, _bins, _binsEach);
        for (var row = 0; row < rows; row++)
        {
            if (_slots[row] is not BucketTree.None and var slot)
            {
                // The bin is in the low bits of the quotient, which the shift rounds down for a negative hash.
                var (quotient, remainder) = Math.DivRem(_hashes[row], modulus);
                var bin = (quotient + (remainder >> 31)) & (binsEach - 1);
                bins[slot * binsEach + bin].Add(_hashes[row], 1, isMixed: false);
            }
        }
    }

    /// <summary>
    /// Adds a part of the surveyed bucket in that slot to the cells, or halves it, or leaves it for the next pass if it
    /// is one crowded bin.
    /// </summary>
    private void Divide(Bucket bucket, int slot, long maxRows, List<PlannedCell> cells, List<Bucket> crowded)
    {
        var stride = bucket.Modulus / _buckets[slot].Modulus;
        var total = default(HashBin);
        for (var index = bucket.Remainder / _buckets[slot].Modulus; index < _binsEach; index += stride)
        {
            if (_bins[slot * _binsEach + index] is { Rows: > 0 } bin)
            {
                total.Add(bin.Hash, bin.Rows, bin.IsMixed);
            }
        }

        if (total.Rows <= maxRows || !total.IsMixed || !bucket.CanSplit)
        {
            cells.Add(new PlannedCell(bucket.ToString(), total.Rows, IsIndivisible: total.Rows > maxRows));
        }
        else if (stride == _binsEach)
        {
            crowded.Add(bucket);
        }
        else
        {
            Divide(bucket.Child(0), slot, maxRows, cells, crowded);
            Divide(bucket.Child(1), slot, maxRows, cells, crowded);
        }
    }

    /// <summary>A number of rows, the last hash among them, and whether they have different hashes.</summary>
    private struct HashBin
    {
        public long Rows;
        public int Hash;
        public bool IsMixed;

        public void Add(int hash, long rows, bool isMixed)
        {
            IsMixed |= isMixed | ((Rows != 0) & (Hash != hash));
            Hash = hash;
            Rows += rows;
        }
    }
}
