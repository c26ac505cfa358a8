using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Joins;
using Orleans.Partitions.Core.Execution.Spatial;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>
/// Returns a copy of each row for every bucket that needs it, with that bucket's number as a last column.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.spread")]
internal sealed record Replicate(Operator Input, SpatialColumnSet Columns, ReplicationRule Rule) : Operator
{
    public override Schema Schema => WithBucket(Input.Schema);

    public override IEnumerable<Operator> Inputs => [Input];

    public static Schema WithBucket(Schema rows) =>
        JoinSchema.SideBySide(rows.FieldsList, [DeltaTypes.Field("bucket", Int32Type.Default)]);

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var schema = Schema;
        var columns = Columns.Bind(Input.Schema);
        var bucketsNear = Rule.CreateFinder();
        await foreach (var batch in Input.RunAsync(context, cancellationToken).ConfigureAwait(false))
        {
            using var owned = batch;
            var (rows, buckets) = Copies(batch, columns, bucketsNear);
            var sizes = new RowSizes(batch);
            var start = 0;
            while (start < rows.Count)
            {
                var count = sizes.Fitting(CollectionsMarshal.AsSpan(rows)[start..]);
                var copies = Take.Pooled(batch, CollectionsMarshal.AsSpan(rows).Slice(start, count));
                var numbers = ToArray(CollectionsMarshal.AsSpan(buckets).Slice(start, count));
                start += count;
                yield return new OwnedBatch(schema, [.. copies.Arrays, numbers], count, copies);
            }
        }
    }

    private static Int32Array ToArray(ReadOnlySpan<int> values) =>
        new(new ArrowBuffer(MemoryMarshal.AsBytes(values).ToArray()), ArrowBuffer.Empty, values.Length, 0, 0);

    /// <summary>The row and the bucket of each copy. A row whose position is not finite has no copies.</summary>
    private static (List<int> Rows, List<int> Buckets) Copies(
        RecordBatch batch,
        PointColumns columns,
        BucketsNear bucketsNear
    )
    {
        using var points = columns.Read(batch);
        ReadOnlySpan<double> x = points[0],
            y = points[1],
            z = points[2];
        List<int> rows = [];
        List<int> buckets = [];
        List<int> near = [];
        for (var row = 0; row < batch.Length; row++)
        {
            near.Clear();
            if (new Point(x[row], y[row], z[row]) is { IsFinite: true } point)
            {
                bucketsNear(point, near);
            }

            foreach (var bucket in near)
            {
                rows.Add(row);
                buckets.Add(bucket);
            }
        }

        return (rows, buckets);
    }
}
