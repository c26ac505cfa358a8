using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>A rule that gives each row a bucket, the same one on every silo.</summary>
[GenerateSerializer, Immutable, Alias("partitions.dealing")]
internal abstract record Dealing
{
    public abstract int Buckets { get; }

    public abstract BatchPartitioner Start(ITaskContext context);
}
