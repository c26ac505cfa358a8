using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution.Joins;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Execution.Spatial;

/// <summary>
/// Pairs the rows whose centres are no farther apart than a radius. It indexes as many left rows as fit in memory, passes
/// the right rows over them, and does so again until the left ones run out.
/// </summary>
internal sealed class CrossMatcher(
    Schema left,
    PointColumns leftPlace,
    Schema right,
    PointColumns rightPlace,
    double radius
)
{
    // The index, the points as doubles, and the matches of one right row.
    private const int BytesPerRow = 80;

    public Schema Output { get; } = Neighbours.WithDistance(JoinShape.SideBySide(left.FieldsList, right.FieldsList));

    public async IAsyncEnumerable<RecordBatch> RunAsync(
        IAsyncEnumerable<RecordBatch> leftRows,
        Func<IAsyncEnumerable<RecordBatch>> rightRows,
        long memoryBytes,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        await foreach (var held in HoldAsync(leftRows, memoryBytes, cancellationToken).ConfigureAwait(false))
        {
            using var owned = held;
            var (index, sizes) = (IndexOf(held), new RowSizes(held));
            await foreach (var batch in rightRows().WithCancellation(cancellationToken).ConfigureAwait(false))
            {
                using var probed = batch;
                using var points = rightPlace.Read(batch);
                for (var next = 0; next < batch.Length; )
                {
                    cancellationToken.ThrowIfCancellationRequested();
                    foreach (var pairs in Assemble(held, sizes, batch, Match(index, points, ref next)))
                    {
                        yield return pairs;
                    }
                }
            }
        }
    }

    private async IAsyncEnumerable<RecordBatch> HoldAsync(
        IAsyncEnumerable<RecordBatch> rows,
        long memoryBytes,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var held = new HeldRows(left);
        await foreach (var batch in rows.WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            // The rows are in memory twice while they are joined into one batch.
            held.Add(batch);
            if (2 * held.Bytes + BytesPerRow * held.Rows > Math.Min(memoryBytes, int.MaxValue))
            {
                yield return held.TakeAll();
            }
        }

        if (held.Rows > 0)
        {
            yield return held.TakeAll();
        }
    }

    private PointIndex IndexOf(RecordBatch held)
    {
        using var points = leftPlace.Read(held);
        return new PointIndex(points);
    }

    /// <summary>The matches of the right rows from <paramref name="next"/> on, until there are enough for a batch.</summary>
    private Matches Match(PointIndex index, Points points, ref int next)
    {
        var matches = new Matches([], [], []);
        ReadOnlySpan<double> x = points[0],
            y = points[1],
            z = points[2];
        for (; next < points.Count && matches.Left.Count < RowSizes.BatchRows; next++)
        {
            if (new Point(x[next], y[next], z[next]) is { IsFinite: true } place)
            {
                index.FindNear(place, radius, matches.Left, matches.Distances);
            }

            while (matches.Right.Count < matches.Left.Count)
            {
                matches.Right.Add(next);
            }
        }

        return matches;
    }

    private IEnumerable<RecordBatch> Assemble(RecordBatch held, RowSizes heldSizes, RecordBatch probed, Matches matches)
    {
        var probedSizes = new RowSizes(probed);
        for (var start = 0; start < matches.Left.Count; )
        {
            ReadOnlySpan<int> lefts = CollectionsMarshal.AsSpan(matches.Left)[start..],
                rights = CollectionsMarshal.AsSpan(matches.Right)[start..];
            var count = Math.Min(heldSizes.Fitting(lefts), probedSizes.Fitting(rights));
            var distances = Neighbours.Distances(CollectionsMarshal.AsSpan(matches.Distances).Slice(start, count));
            start += count;
            yield return new RecordBatch(
                Output,
                [.. Take.Batch(held, lefts[..count]).Arrays, .. Take.Batch(probed, rights[..count]).Arrays, distances],
                count
            );
        }
    }

    private sealed record Matches(List<int> Left, List<int> Right, List<double> Distances);
}
