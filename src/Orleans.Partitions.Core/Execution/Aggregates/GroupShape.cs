using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>
/// How the rows of one or two tables travel as a single stream in runs of equal keys. With two, a row has the left
/// table's columns, then the right's, then one that is null in left rows alone. Its keys are always in the left's place.
/// </summary>
internal sealed class GroupShape(Schema left, int[] leftKeys, Schema? right, int[] rightKeys)
{
    private readonly int _leftCount = left.FieldsList.Count,
        _rightCount = right?.FieldsList.Count ?? 0;

    public Schema Key { get; } = left.Project(leftKeys);

    public Schema Left => left;

    /// <summary>With one table, the same as the left.</summary>
    public Schema Right => right ?? left;

    public Schema Combined { get; } =
        right is null
            ? left
            : new(
                [.. left.FieldsList, .. right.FieldsList, DeltaTypes.Field("#right", Int8Type.Default)],
                metadata: null
            );

    /// <summary>The left table's column for each combined one, or -1.</summary>
    public int[] FromLeft => [.. Enumerable.Range(0, _leftCount), .. Enumerable.Repeat(-1, _rightCount + 1)];

    /// <summary>The same for the right table's rows, once they have a last column that is never null.</summary>
    public int[] FromRight =>
        [
            .. Enumerable
                .Range(0, _leftCount)
                .Select(column => System.Array.IndexOf(leftKeys, column) is >= 0 and var key ? rightKeys[key] : -1),
            .. Enumerable.Range(0, _rightCount + 1),
        ];

    /// <summary>Cuts the stream into its runs. The garbage collector owns them, so they may be kept.</summary>
    public async IAsyncEnumerable<(RecordBatch Key, List<RecordBatch> Left, List<RecordBatch> Right)> CutAsync(
        IAsyncEnumerable<RecordBatch> stream,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var (run, key) = (new List<RecordBatch>(), System.Array.Empty<byte>());
        await foreach (var pooled in stream.WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            using var owned = pooled;
            var batch = Concat.Batches(Combined, [pooled]);
            using var keys = KeyEncoder.Encode(batch.Pick(leftKeys));
            for (int start = 0, end; start < batch.Length; start = end)
            {
                if (run.Count > 0 && !keys[start].SequenceEqual(key))
                {
                    yield return Split(run);
                    run = [];
                }

                key = keys[start].ToArray();
                for (end = start + 1; end < batch.Length && keys[end].SequenceEqual(key); )
                {
                    end++;
                }

                run.Add(Arrays.View(batch, start, end - start));
            }
        }

        if (run.Count > 0)
        {
            yield return Split(run);
        }
    }

    private static OwnedBatch Part(RecordBatch batch, Schema schema, IEnumerable<int> columns, int start, int end) =>
        new(
            schema,
            columns.Select(column => ArrowArrayFactory.Slice(batch.Column(column), start, end - start)),
            end - start,
            owner: null
        );

    private (RecordBatch, List<RecordBatch>, List<RecordBatch>) Split(List<RecordBatch> run)
    {
        var key = Part(run[0], Key, leftKeys, 0, 1);
        return right is null
            ? (key, run, [])
            : (
                key,
                run.ConvertAll<RecordBatch>(batch =>
                    Part(batch, left, Enumerable.Range(0, _leftCount), 0, LeftRows(batch))
                ),
                run.ConvertAll<RecordBatch>(batch =>
                    Part(batch, right, Enumerable.Range(_leftCount, _rightCount), LeftRows(batch), batch.Length)
                )
            );

        static int LeftRows(RecordBatch batch) => batch.Column(batch.ColumnCount - 1).NullCount;
    }
}
