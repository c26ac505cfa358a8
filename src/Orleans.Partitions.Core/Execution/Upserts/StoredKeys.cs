using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>
/// Consecutive rows of a file, in the columns of <see cref="UpsertKey.Schema"/>, ready to be searched.
/// </summary>
internal abstract class StoredKeys
{
    public abstract int Length { get; }

    /// <summary>The memory that they hold.</summary>
    public abstract long Bytes { get; }

    /// <summary>The batch as it is, for as long as the caller keeps it.</summary>
    public static StoredKeys View(RecordBatch batch) => new Plain(batch);

    /// <summary>A copy in managed memory, in the form that is quickest to search again.</summary>
    public static StoredKeys Copy(UpsertKey key, RecordBatch batch) =>
        (StoredKeys?)AscendingKeys.TryCopy(key, batch) ?? new Plain(Concat.Batches(key.Schema, [batch]));

    /// <summary>Writes the numbers of the rows that may match, and returns how many there are.</summary>
    /// <param name="matcher">Has all the incoming keys.</param>
    /// <param name="wanted">Those of them that the file can hold, if they are known.</param>
    /// <param name="rows">Has a place for each row.</param>
    public abstract int SelectCandidates(IKeyMatcher matcher, KeyValues? wanted, Span<int> rows);

    /// <summary>Copies some of the rows into the arena.</summary>
    public abstract RecordBatch Pick(ReadOnlySpan<int> rows, Arena arena);

    private sealed class Plain(RecordBatch batch) : StoredKeys
    {
        public override int Length => batch.Length;

        public override long Bytes => Arrays.Bytes(batch);

        public override int SelectCandidates(IKeyMatcher matcher, KeyValues? wanted, Span<int> rows) =>
            matcher.SelectCandidates(batch, rows);

        public override RecordBatch Pick(ReadOnlySpan<int> rows, Arena arena) => Take.Batch(batch, rows, arena);
    }
}
