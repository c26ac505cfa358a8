using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>Where the blocks of <see cref="SortedRuns"/> wait until they are merged.</summary>
internal interface IRunStore
{
    /// <summary>Keeps a block, and returns its number. The caller still disposes of its own reference.</summary>
    int Add(PackedRows block);

    /// <summary>Gives a block back, which the caller disposes. No block is asked for twice.</summary>
    PackedRows Take(int block);
}
