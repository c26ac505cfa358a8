using Orleans.Partitions;

namespace WordCount;

/// <summary>Shelves words like three volumes of a dictionary.</summary>
internal sealed class ByInitial : RowPartitioner
{
    public const int Partitions = 3;

    public override IReadOnlyList<string> Columns => ["word"];

    public override int Count => Partitions;

    public override string Identity => "initial:a-h,i-q,r-z";

    public override int Partition(PartitionKey key) =>
        key.GetString(0) switch
        {
            [< 'i', ..] => 0,
            [< 'r', ..] => 1,
            _ => 2,
        };
}
