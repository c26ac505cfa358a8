namespace Orleans.Partitions.Core.Execution.Shuffles;

/// <summary>Lends memory to what can do without it.</summary>
internal interface IMemoryLender
{
    bool TryBorrow(long bytes);

    void Repay(long bytes);
}
