using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>
/// The columns in which a grouping's rows reach the client: a single stream, sorted so that equal keys are adjacent.
/// For a cogroup, a row has the left table's columns, then the right's, then a marker that is null in left rows only.
/// The keys of both tables' rows are in the left table's key columns.
/// </summary>
internal sealed class GroupSchema(Schema left, int[] leftKeys, Schema? right, int[] rightKeys)
{
    private readonly int _leftCount = left.FieldsList.Count;
    private readonly int _rightCount = right?.FieldsList.Count ?? 0;

    public Schema Key { get; } = left.Project(leftKeys);

    public Schema Left => left;

    /// <summary>The columns of the right table, or of the left when there is only one.</summary>
    public Schema Right => right ?? left;

    public Schema Combined { get; } =
        right is null
            ? left
            : new(
                [.. left.FieldsList, .. right.FieldsList, DeltaTypes.Field("#right", Int8Type.Default)],
                metadata: null
            );

    /// <summary>For each combined column, the left table's column that fills it, or -1 for null.</summary>
    public int[] FromLeft => [.. Enumerable.Range(0, _leftCount), .. Enumerable.Repeat(-1, _rightCount + 1)];

    /// <summary>
    /// For each combined column, the right table's column that fills it, or -1 for null. The right rows must already
    /// have the marker as their last column.
    /// </summary>
    public int[] FromRight =>
        [
            .. Enumerable
                .Range(0, _leftCount)
                .Select(column => System.Array.IndexOf(leftKeys, column) is >= 0 and var key ? rightKeys[key] : -1),
            .. Enumerable.Range(0, _rightCount + 1),
        ];

    /// <summary>
    /// Splits the stream into its groups. They are copied out of pooled memory, so the caller may keep them.
    /// </summary>
    public async IAsyncEnumerable<(RecordBatch Key, List<RecordBatch> Left, List<RecordBatch> Right)> SplitAsync(
        IAsyncEnumerable<RecordBatch> stream,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        // A group may span batches, so it is complete only when the next key appears.
        List<RecordBatch> group = [];
        byte[] key = [];
        await foreach (var pooled in stream.WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            using var owned = pooled;
            var batch = Concat.Batches(Combined, [pooled]);
            using var keys = KeyEncoder.Encode(batch.Pick(leftKeys));
            for (int start = 0, end; start < batch.Length; start = end)
            {
                if (group.Count > 0 && !keys[start].SequenceEqual(key))
                {
                    yield return SeparateSides(group);
                    group = [];
                }

                key = keys[start].ToArray();
                end = start + 1;
                while (end < batch.Length && keys[end].SequenceEqual(key))
                {
                    end++;
                }

                group.Add(Arrays.View(batch, start, end - start));
            }
        }

        if (group.Count > 0)
        {
            yield return SeparateSides(group);
        }
    }

    private static OwnedBatch Part(RecordBatch batch, Schema schema, IEnumerable<int> columns, int start, int end) =>
        new(
            schema,
            columns.Select(column => ArrowArrayFactory.Slice(batch.Column(column), start, end - start)),
            end - start,
            owner: null
        );

    private (RecordBatch, List<RecordBatch>, List<RecordBatch>) SeparateSides(List<RecordBatch> group)
    {
        var key = Part(group[0], Key, leftKeys, 0, 1);
        if (right is null)
        {
            return (key, group, []);
        }

        List<RecordBatch> leftParts = [];
        List<RecordBatch> rightParts = [];
        foreach (var batch in group)
        {
            // Within a group the left rows come first, and they are the ones whose marker is null.
            var leftRows = batch.Column(batch.ColumnCount - 1).NullCount;
            leftParts.Add(Part(batch, left, Enumerable.Range(0, _leftCount), 0, leftRows));
            rightParts.Add(Part(batch, right, Enumerable.Range(_leftCount, _rightCount), leftRows, batch.Length));
        }

        return (key, leftParts, rightParts);
    }
}
