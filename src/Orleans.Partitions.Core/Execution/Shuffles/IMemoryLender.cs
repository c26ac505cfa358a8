namespace Orleans.Partitions.Core.Execution.Shuffles;

/// <summary>Lends memory, without waiting, to a caller that can spill to disk when it is refused.</summary>
internal interface IMemoryLender
{
    bool TryBorrow(long bytes);

    void Repay(long bytes);
}
