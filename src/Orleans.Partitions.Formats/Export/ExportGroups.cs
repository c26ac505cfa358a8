using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Hashing;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Formats.Export;

/// <summary>
/// Gives each row of an export its group: one number that stands for its folder and its bucket. The rows of a group go
/// to the same series of files.
/// </summary>
internal sealed class ExportGroups(ExportPlan plan)
{
    private readonly KeyFolders _folders = new(plan.FolderKeys);
    private readonly int _buckets = plan.Options.BucketBy?.Count ?? 1;

    /// <summary>The columns that go into the files, and after them the group.</summary>
    public Schema Schema { get; } =
        new([.. plan.Stored.FieldsList, DeltaTypes.Field("", Int64Type.Default)], metadata: null);

    /// <summary>The position of the group in <see cref="Schema"/>.</summary>
    public int GroupColumn => plan.StoredColumns.Count;

    /// <inheritdoc cref="KeyFolders.Warnings"/>
    public IReadOnlyList<string> Warnings => _folders.Warnings;

    /// <summary>
    /// Takes over a batch of the table's columns, and returns one with the columns of <see cref="Schema"/>.
    /// </summary>
    public RecordBatch AddGroups(RecordBatch batch)
    {
        var arena = new Arena();
        var memory = arena.Rent(batch.Length * sizeof(long));
        var owner = new DisposablePair(arena, batch);
        try
        {
            Assign(batch, memory.As<long>(), arena);
        }
        catch
        {
            owner.Dispose();
            throw;
        }

        var groups = new Int64Array(new ArrowBuffer(memory), ArrowBuffer.Empty, batch.Length, nullCount: 0, offset: 0);
        return new OwnedBatch(Schema, [.. plan.StoredColumns.Select(batch.Column), groups], batch.Length, owner);
    }

    /// <summary>The folder's path within the export, and the bucket, that a group stands for.</summary>
    public (string Folder, int Bucket) Locate(long group)
    {
        var (folder, bucket) = Math.DivRem(group, _buckets);
        return (_folders[(int)folder], (int)bucket);
    }

    private void Assign(RecordBatch batch, Span<long> groups, Arena arena)
    {
        _folders.Assign(batch, groups);
        if (plan.BucketColumns.Count == 0)
        {
            return;
        }

        var buckets = arena.Rent(batch.Length * sizeof(int)).As<int>();
        SparkHash.Hash([.. plan.BucketColumns.Select(batch.Column)], buckets);
        Buckets.Pmod(buckets, _buckets);
        for (var row = 0; row < groups.Length; row++)
        {
            groups[row] = groups[row] * _buckets + buckets[row];
        }
    }
}
