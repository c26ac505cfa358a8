using Orleans.Partitions;

namespace WordPartitioner;

/// <summary>Puts one word in partition 0, and every other in partition 1.</summary>
[Partitioner("chosen-word")]
public sealed class ChosenWord : RowPartitioner
{
    private const string Word = "the";

    /// <inheritdoc/>
    public override IReadOnlyList<string> Columns => ["word"];

    /// <inheritdoc/>
    public override int Count => 2;

    /// <inheritdoc/>
    public override string Identity => $"chosen-word:{Word}";

    /// <inheritdoc/>
    public override int Partition(PartitionKey key) => key.GetString(0) == Word ? 0 : 1;
}
