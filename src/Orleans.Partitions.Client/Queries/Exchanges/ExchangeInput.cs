using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Client.Queries.Shuffles;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Exchanges;

/// <summary>How one table's rows reach the buckets of an exchange.</summary>
/// <param name="Table">The table that is read.</param>
/// <param name="Read">Makes the operator that reads some of the table's files.</param>
/// <param name="ShuffledFiles">The files whose rows are shuffled, in a group for each task.</param>
/// <param name="Partitioning">Gives each shuffled row its bucket.</param>
internal sealed record ExchangeInput(
    QueryTable Table,
    Func<IEnumerable<DataFile>, Operator> Read,
    IReadOnlyList<FileGroup> ShuffledFiles,
    ShufflePartitioning Partitioning
)
{
    /// <summary>
    /// The other files, by bucket. All the rows of such a file belong in one bucket, whose task reads it directly.
    /// </summary>
    public ILookup<int, DataFile>? FilesInPlace { get; init; }

    /// <summary>Files with rows for a few buckets, by each of those. A bucket's task keeps only its own rows.</summary>
    public ILookup<int, DataFile>? SharedFiles { get; init; }

    /// <summary>The columns of the rows. They are found once, as there may be thousands of buckets.</summary>
    private Schema Schema => field ??= Read([]).Schema;

    /// <summary>The tasks of the exchange's first stage, which write the shuffled rows to their buckets.</summary>
    public IEnumerable<QueryTask> ShuffleTasks() =>
        ShuffledFiles.Select(group => Table.Task(group.Owner, new ShuffleWrite(Read(group.Files), Partitioning)));

    /// <summary>The table's rows in one bucket, once those tasks have run.</summary>
    public BucketInput ReadBucket(int bucket, ShuffleOutput shuffle)
    {
        var parts = new List<Operator>();
        var files = FilesInPlace?[bucket].ToList() ?? [];
        if (files.Count > 0)
        {
            parts.Add(Read(files));
        }

        var shared = SharedFiles?[bucket].ToList() ?? [];
        if (shared.Count > 0)
        {
            parts.Add(new BucketFilter(Read(shared), Partitioning, bucket));
        }

        var shuffledRows = shuffle.BucketRows.GetValueOrDefault(bucket);
        if (shuffledRows > 0)
        {
            parts.Add(new ShuffleRead(Schema, shuffle.Sources, bucket));
        }

        return new BucketInput(
            new Union(Schema, [.. parts]),
            shuffledRows + files.Concat(shared).Sum(file => file.Rows)
        );
    }
}
