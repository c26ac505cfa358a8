using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution.Joins;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Execution.Spatial;

/// <summary>
/// A spatial join, which pairs the rows whose centres are at most a radius apart. The left rows are the build side: it
/// indexes as many of them as fit in memory, probes that index with all the right rows, and repeats until the left rows
/// run out.
/// </summary>
internal sealed class CrossMatcher(
    Schema left,
    PointColumns leftColumns,
    Schema right,
    PointColumns rightColumns,
    double radius
)
{
    // The memory for each left row: its share of the index, its point as doubles, and its place in a list of matches.
    private const int BytesPerRow = 80;

    public Schema Output { get; } =
        NearestNeighbours.WithDistance(JoinSchema.SideBySide(left.FieldsList, right.FieldsList));

    public async IAsyncEnumerable<RecordBatch> RunAsync(
        IAsyncEnumerable<RecordBatch> leftRows,
        Func<IAsyncEnumerable<RecordBatch>> rightRows,
        long memoryBytes,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        await foreach (var chunk in ChunksAsync(leftRows, memoryBytes, cancellationToken).ConfigureAwait(false))
        {
            using var owned = chunk;
            var index = BuildIndex(chunk);
            var sizes = new RowSizes(chunk);
            await foreach (var batch in rightRows().WithCancellation(cancellationToken).ConfigureAwait(false))
            {
                using var ownedRight = batch;
                using var points = rightColumns.Read(batch);
                var next = 0;
                while (next < batch.Length)
                {
                    cancellationToken.ThrowIfCancellationRequested();
                    var matches = FindMatches(index, points, ref next);
                    foreach (var pairs in Assemble(chunk, sizes, batch, matches))
                    {
                        yield return pairs;
                    }
                }
            }
        }
    }

    /// <summary>The left rows in chunks, each of which fits in memory together with its index.</summary>
    private async IAsyncEnumerable<RecordBatch> ChunksAsync(
        IAsyncEnumerable<RecordBatch> rows,
        long memoryBytes,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var chunk = new BatchBuffer(left);
        await foreach (var batch in rows.WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            // The rows are in memory twice while they are concatenated into one batch.
            chunk.Add(batch);
            if (2 * chunk.Bytes + BytesPerRow * chunk.Rows > Math.Min(memoryBytes, int.MaxValue))
            {
                yield return chunk.TakeAll();
            }
        }

        if (chunk.Rows > 0)
        {
            yield return chunk.TakeAll();
        }
    }

    private PointIndex BuildIndex(RecordBatch chunk)
    {
        using var points = leftColumns.Read(chunk);
        return new PointIndex(points);
    }

    /// <summary>
    /// The matches of the right rows from <paramref name="next"/> on, which it advances until there are enough for a
    /// batch.
    /// </summary>
    private Matches FindMatches(PointIndex index, Points points, ref int next)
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

    /// <summary>The matched rows side by side with their distance, in batches of bounded size.</summary>
    private IEnumerable<RecordBatch> Assemble(
        RecordBatch chunk,
        RowSizes chunkSizes,
        RecordBatch probe,
        Matches matches
    )
    {
        var probeSizes = new RowSizes(probe);
        var start = 0;
        while (start < matches.Left.Count)
        {
            ReadOnlySpan<int> lefts = CollectionsMarshal.AsSpan(matches.Left)[start..];
            ReadOnlySpan<int> rights = CollectionsMarshal.AsSpan(matches.Right)[start..];
            var count = Math.Min(chunkSizes.Fitting(lefts), probeSizes.Fitting(rights));
            var distances = NearestNeighbours.Distances(
                CollectionsMarshal.AsSpan(matches.Distances).Slice(start, count)
            );
            start += count;
            yield return new RecordBatch(
                Output,
                [.. Take.Batch(chunk, lefts[..count]).Arrays, .. Take.Batch(probe, rights[..count]).Arrays, distances],
                count
            );
        }
    }

    /// <summary>Pairs of row numbers and their distances, as three lists of one length.</summary>
    private sealed record Matches(List<int> Left, List<int> Right, List<double> Distances);
}
