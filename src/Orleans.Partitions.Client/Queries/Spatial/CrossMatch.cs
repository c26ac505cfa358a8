using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Geometry;
using Orleans.Partitions.Kernels;
using Orleans.Partitions.Memory;
using Orleans.Partitions.Queries.Operators;
using Orleans.Partitions.Schemas;

namespace Orleans.Partitions.Queries.Spatial;

/// <summary>The near pairs of two inputs. The right one is run again whenever the left does not fit in memory.</summary>
[GenerateSerializer, Immutable, Alias("partitions.cross-match")]
internal sealed record CrossMatch(Operator Left, Place LeftPlace, Operator Right, Place RightPlace, double Radius)
    : Operator
{
    public override Schema Schema => Bind().Output;

    public override IEnumerable<Operator> Inputs => [Left, Right];

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken) =>
        Bind()
            .RunAsync(
                Left.RunAsync(context, cancellationToken),
                () => Right.RunAsync(context, cancellationToken),
                context.MemoryBytes,
                cancellationToken
            );

    private CrossMatcher Bind() =>
        new(Left.Schema, LeftPlace.Bind(Left.Schema), Right.Schema, RightPlace.Bind(Right.Schema), Radius);
}

/// <summary>Each row once for every bucket that needs it, with that bucket's number as a last column.</summary>
[GenerateSerializer, Immutable, Alias("partitions.spread")]
internal sealed record Spread(Operator Input, Place Place, SpreadRule Rule) : Operator
{
    public override Schema Schema => WithBucket(Input.Schema);

    public override IEnumerable<Operator> Inputs => [Input];

    public static Schema WithBucket(Schema rows) =>
        JoinShape.SideBySide(rows.FieldsList, [DeltaTypes.Field("bucket", Int32Type.Default)]);

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var (schema, columns, bucketsNear) = (Schema, Place.Bind(Input.Schema), Rule.Start());
        await foreach (var batch in Input.RunAsync(context, cancellationToken).ConfigureAwait(false))
        {
            using var owned = batch;
            var (rows, buckets) = Copies(batch, columns, bucketsNear);
            var sizes = new RowSizes(batch);
            for (var start = 0; start < rows.Count; )
            {
                var count = sizes.Fitting(CollectionsMarshal.AsSpan(rows)[start..]);
                var copies = Take.Pooled(batch, CollectionsMarshal.AsSpan(rows).Slice(start, count));
                var numbers = new ArrowBuffer(
                    MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(buckets).Slice(start, count)).ToArray()
                );
                start += count;
                yield return new OwnedBatch(
                    schema,
                    [.. copies.Arrays, new Int32Array(numbers, ArrowBuffer.Empty, count, 0, 0)],
                    count,
                    copies
                );
            }
        }
    }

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
        List<int> rows = [],
            buckets = [],
            near = [];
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

/// <summary>To the bucket that <see cref="Spread"/> chose.</summary>
[GenerateSerializer, Immutable, Alias("partitions.by-last-column")]
internal sealed record ByLastColumn(int Count) : Dealing
{
    public override int Buckets => Count;

    public override BucketOf Start(ITaskContext context) =>
        (batch, buckets) => batch.Column(batch.ColumnCount - 1).Data.Fixed<int>().CopyTo(buckets);
}

/// <summary>One of the ways of <see cref="Spreading"/>, as it is sent to a silo.</summary>
[GenerateSerializer, Immutable, Alias("partitions.spread-rule")]
internal abstract record SpreadRule
{
    public abstract int Buckets { get; }

    public abstract BucketsNear Start();
}

[GenerateSerializer, Immutable, Alias("partitions.to-extents")]
internal sealed record ToExtents(int Count, int[] Targets, double[][] Extents, double Radius) : SpreadRule
{
    public override int Buckets => Count;

    public override BucketsNear Start() =>
        Spreading.ToExtents([.. Targets.Zip(Extents.Select(Extent.FromNumbers))], Radius);
}

[GenerateSerializer, Immutable, Alias("partitions.to-cubes")]
internal sealed record ToCubes(int Count, double Radius, bool Reaches) : SpreadRule
{
    public override int Buckets => Count;

    public override BucketsNear Start() => Spreading.ToCubes(Count, Radius, Reaches);
}
