using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>Keeps every block in a spill file.</summary>
internal sealed class SpilledRunStore(ISpillSpace spill) : IRunStore, IDisposable
{
    private readonly BlockStore _store = new(spill);
    private readonly List<RowBlock> _blocks = [];

    public int Add(PackedRows block)
    {
        _blocks.Add(_store.Add(block));
        return _blocks.Count - 1;
    }

    public PackedRows Take(int block) => _store.Load(_blocks[block]);

    public void Dispose() => _store.Dispose();
}
