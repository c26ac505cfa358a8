using System.Runtime.CompilerServices;
using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>
/// Finds range bounds from all the keys, in bounded memory. One pass is usually enough. Further ones look only inside
/// the runs of keys that a cut falls in. Nothing is sampled, so row order makes no difference.
/// </summary>
internal static class RangeSurvey
{
    private const int MostPasses = 6;

    // A pass counts the keys in this many runs for each range that is wanted, within these limits.
    private const int RunsPerRange = 512;
    private const int FewestRuns = 1 << 15;
    private const int MostRuns = 1 << 18;

    /// <summary>A later pass divides each unclear run into at least this many.</summary>
    private const int FewestParts = 8;

    public static async Task<IReadOnlyList<KeyRange>> CutAsync(
        KeySource keys,
        int count,
        long? maxRows,
        CancellationToken cancellationToken
    )
    {
        var histogram = new KeyHistogram(RunsFor(count));
        await keys.ForEachAsync((columns, _) => Count(columns, histogram), cancellationToken);
        var runs = histogram.Finish();
        for (var pass = 1; ; pass++)
        {
            var cuts = new RangeCuts(runs, count, maxRows, mayLookCloser: pass < MostPasses);
            if (cuts.Unclear.Count == 0)
            {
                return cuts.Ranges;
            }

            runs = await RefineAsync(runs, [.. cuts.Unclear], keys, cancellationToken);
        }
    }

    private static int RunsFor(int ranges) => (int)Math.Clamp((long)RunsPerRange * ranges, FewestRuns, MostRuns);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Count(IReadOnlyList<IArrowArray> columns, KeyHistogram histogram)
    {
        using var batch = new DistinctKeys(columns);
        var keys = batch.Keys;
        for (var key = 0; key < keys.Count; key++)
        {
            histogram.Add(keys[key], batch.RowsOf(key));
        }
    }

    /// <summary>Makes a pass that replaces each unclear run with finer ones.</summary>
    private static async Task<List<KeyRun>> RefineAsync(
        List<KeyRun> runs,
        int[] unclear,
        KeySource keys,
        CancellationToken cancellationToken
    )
    {
        // Each unclear run lies between two bounds, so a key is in one when an odd number of bounds are below it.
        var search = new BoundSearch([.. unclear.SelectMany(BoundsOf)]);
        double unclearRows = unclear.Sum(run => runs[run].Rows);
        KeyHistogram[] histograms = [.. unclear.Select(HistogramFor)];
        await keys.ForEachAsync(CountUnclear, cancellationToken);
        return [.. Enumerable.Range(0, runs.Count).SelectMany(Refined)];

        byte[][] BoundsOf(int run) => [run == 0 ? [] : runs[run - 1].Last, runs[run].Last];

        KeyHistogram HistogramFor(int run) =>
            new(Math.Max(FewestParts, (int)(runs[run].Rows / unclearRows * RunsFor(unclear.Length))));

        void CountUnclear(IReadOnlyList<IArrowArray> columns, int rows)
        {
            using var batch = new DistinctKeys(columns);
            var boundsBelow = new int[batch.Keys.Count];
            search.Find(batch.Keys, boundsBelow);
            for (var key = 0; key < boundsBelow.Length; key++)
            {
                if (int.IsOddInteger(boundsBelow[key]))
                {
                    histograms[boundsBelow[key] / 2].Add(batch.Keys[key], batch.RowsOf(key));
                }
            }
        }

        List<KeyRun> Refined(int run) =>
            unclear.BinarySearch(run) is >= 0 and var found ? histograms[found].Finish() : [runs[run]];
    }
}
