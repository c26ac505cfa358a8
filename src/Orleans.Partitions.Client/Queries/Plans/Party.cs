using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>How one table's rows get to their buckets.</summary>
/// <param name="Table">The table.</param>
/// <param name="Read">Reads some of its files.</param>
/// <param name="InPlace">The files whose rows all belong in one bucket, by bucket.</param>
/// <param name="Moving">The others, whose rows are shuffled.</param>
/// <param name="Dealing">How they are.</param>
internal sealed record Party(
    QueryTable Table,
    Func<IEnumerable<DataFile>, Operator> Read,
    ILookup<int, DataFile>? InPlace,
    IReadOnlyList<FileGroup> Moving,
    Dealing Dealing
);
