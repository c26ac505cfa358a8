using System.Numerics;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

/// <summary>Chooses a table's first buckets, and divides a bucket that is too full.</summary>
internal sealed class HashSplitter(Hasher hash) : ICellSplitter
{
    public bool FillsByChance => true;

    public async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        var count = request.Count ?? RoundUpToMergeable(await request.FirstCountAsync(cancellationToken));
        Bucket[] buckets = [.. Enumerable.Range(0, count).Select(remainder => new Bucket(remainder, count))];
        if (request.MaxRows is { } most && (count > 1 || await request.Keys.RoughCountAsync(cancellationToken) > most))
        {
            return new CellPlan(await HashSurvey.DivideAsync(buckets, request.Keys, hash, most, cancellationToken));
        }

        return CellPlan.Of(buckets.Select(bucket => bucket.ToString()));
    }

    public Task<IReadOnlyList<PlannedCell>> SplitAsync(SplitRequest request, CancellationToken cancellationToken) =>
        HashSurvey.DivideAsync([Bucket.Parse(request.Cell)], request.Keys, hash, request.MaxRows, cancellationToken);

    public bool Refines(int count, IEnumerable<string> cells) =>
        cells.All(cell => count % Bucket.Parse(cell).Modulus == 0);

    /// <summary>
    /// Rounds a count up to 4, 5, 6 or 7 times a power of two, because buckets merge in pairs only while their count
    /// is even.
    /// </summary>
    private static int RoundUpToMergeable(int count)
    {
        var step = 1 << Math.Max(0, BitOperations.Log2((uint)count) - 2);
        var rounded = (count + step - 1) / step * step;
        return Math.Min(rounded, Math.Max(count, Limits.Partitions));
    }
}
