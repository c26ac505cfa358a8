using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Casting;
using Orleans.Partitions.Kernels;
using Orleans.Partitions.Memory;
using Orleans.Partitions.Schemas;

namespace Orleans.Partitions.Queries.Operators;

/// <summary>The rows of each part in turn.</summary>
[GenerateSerializer, Immutable, Alias("partitions.union")]
internal sealed record Union(Schema Columns, Operator[] Parts) : Operator
{
    public override Schema Schema => Columns;

    public override IEnumerable<Operator> Inputs => Parts;

    public override bool IsRepeatable => Parts.All(part => part.IsRepeatable);

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken) =>
        Parts.ToAsyncEnumerable().SelectMany(part => part.RunAsync(context, cancellationToken));
}

/// <summary>Some of the input's rows: after <paramref name="Skip"/>, at most <paramref name="Count"/>. It stops reading once it has them.</summary>
[GenerateSerializer, Immutable, Alias("partitions.slice")]
internal sealed record Slice(Operator Input, long Skip, long Count) : Operator
{
    public override Schema Schema => Input.Schema;

    public override IEnumerable<Operator> Inputs => [Input];

    public override bool IsRepeatable => Input.IsRepeatable;

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken) =>
        OfAsync(Input.RunAsync(context, cancellationToken), Skip, Count);

    public static async IAsyncEnumerable<RecordBatch> OfAsync(
        IAsyncEnumerable<RecordBatch> batches,
        long skip,
        long count
    )
    {
        await using var input = batches.ConfigureAwait(false).GetAsyncEnumerator();
        while (count > 0 && await input.MoveNextAsync())
        {
            var batch = input.Current;
            var start = (int)Math.Min(skip, batch.Length);
            var length = (int)Math.Min(count, batch.Length - start);
            (skip, count) = (skip - start, count - length);
            if (length > 0)
            {
                yield return Arrays.View(batch, start, length, owner: batch);
            }
            else
            {
                batch.Dispose();
            }
        }
    }
}

/// <summary>Column i is the input's column <c>Sources[i]</c>, or null where that is -1.</summary>
[GenerateSerializer, Immutable, Alias("partitions.project")]
internal sealed record Project(Operator Input, Schema Columns, int[] Sources) : Operator
{
    public override Schema Schema => Columns;

    public override IEnumerable<Operator> Inputs => [Input];

    public override bool IsRepeatable => Input.IsRepeatable;

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken) =>
        Input.RunAsync(context, cancellationToken).Select(batch => Of(batch, Columns, Sources));

    /// <summary>Takes over the batch.</summary>
    public static RecordBatch Of(RecordBatch batch, Schema schema, IReadOnlyList<int> sources) =>
        new OwnedBatch(
            schema,
            sources.Select(
                (source, column) =>
                    source < 0
                        ? Arrays.Nulls(schema.GetFieldByIndex(column).DataType, batch.Length)
                        : batch.Column(source)
            ),
            batch.Length,
            batch
        );
}

/// <summary>The same columns in wider types.</summary>
[GenerateSerializer, Immutable, Alias("partitions.widen")]
internal sealed record Widen(Operator Input, Schema Columns) : Operator
{
    public override Schema Schema => Columns;

    public override IEnumerable<Operator> Inputs => [Input];

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        var converter = new BatchConverter(Input.Schema, Columns) { Trusted = true };
        return Input
            .RunAsync(context, cancellationToken)
            .Select(batch =>
                converter.Convert(batch, batch, fault =>
                    throw new InvalidInputException($"Column '{fault.Column}': {fault.Reason}")
                )
            );
    }
}

/// <summary>One row in every <paramref name="Step"/>, from row <paramref name="First"/>.</summary>
[GenerateSerializer, Immutable, Alias("partitions.every-nth")]
internal sealed record EveryNth(Operator Input, long Step, long First) : Operator
{
    public override Schema Schema => Input.Schema;

    public override IEnumerable<Operator> Inputs => [Input];

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var next = First;
        await foreach (var batch in Input.RunAsync(context, cancellationToken).ConfigureAwait(false))
        {
            using var owned = batch;
            var rows = new List<int>();
            for (; next < batch.Length; next += Step)
            {
                rows.Add((int)next);
            }

            next -= batch.Length;
            if (rows.Count > 0)
            {
                yield return Take.Batch(batch, [.. rows]);
            }
        }
    }
}

/// <summary>The rows that would be dealt into one bucket.</summary>
[GenerateSerializer, Immutable, Alias("partitions.keep-bucket")]
internal sealed record KeepBucket(Operator Input, Dealing Dealing, int Bucket) : Operator
{
    public override Schema Schema => Input.Schema;

    public override IEnumerable<Operator> Inputs => [Input];

    public override bool IsRepeatable => Input.IsRepeatable;

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var bucketOf = Dealing.Start(context);
        await foreach (var batch in Input.RunAsync(context, cancellationToken).ConfigureAwait(false))
        {
            using var owned = batch;
            var buckets = new int[batch.Length];
            bucketOf(batch, buckets);
            if (buckets.Contains(Bucket))
            {
                yield return Take.Pooled(
                    batch,
                    [.. Enumerable.Range(0, batch.Length).Where(row => buckets[row] == Bucket)]
                );
            }
        }
    }
}

/// <summary>Adds a last column that is never null, by which these rows can be told from others after a union.</summary>
[GenerateSerializer, Immutable, Alias("partitions.mark")]
internal sealed record Mark(Operator Input) : Operator
{
    public override Schema Schema =>
        new([.. Input.Schema.FieldsList, DeltaTypes.Field("#mark", Int8Type.Default)], metadata: null);

    public override IEnumerable<Operator> Inputs => [Input];

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        var schema = Schema;
        return Input
            .RunAsync(context, cancellationToken)
            .Select(
                RecordBatch (batch) =>
                    new OwnedBatch(
                        schema,
                        [
                            .. batch.Arrays,
                            new Int8Array(
                                new ArrowBuffer(new byte[batch.Length]),
                                ArrowBuffer.Empty,
                                batch.Length,
                                0,
                                0
                            ),
                        ],
                        batch.Length,
                        batch
                    )
            );
    }
}
