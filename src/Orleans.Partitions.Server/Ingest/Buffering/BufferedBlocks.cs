using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Execution.Sorting;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>
/// The blocks of a partition's sorted runs. They stay in memory while the share has room to spare, and otherwise go to
/// the spill file. It is thread-safe.
/// </summary>
internal sealed class BufferedBlocks(MemoryShare memory, SpillFile spill) : IRunStore, IDisposable
{
    private readonly Lock _gate = new();
    private readonly List<Block> _blocks = [];
    private bool _isDisposed;

    public long ResidentBytes { get; private set; }

    public int Add(PackedRows block)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            if (memory.TryReserveSpare(block.Cost) && block.TryRetain())
            {
                block.ChargeTo(memory);
                ResidentBytes += block.Cost;
                _blocks.Add(new Block(block.Rows, block.Length, block, Spilled: default));
            }
            else
            {
                _blocks.Add(Spilled(block));
            }

            return _blocks.Count - 1;
        }
    }

    public PackedRows Take(int block)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            var taken = _blocks[block];
            _blocks[block] = default;
            ResidentBytes -= taken.Resident?.Cost ?? 0;
            return taken.Resident ?? spill.Read(taken.Spilled, taken.Rows, taken.Length);
        }
    }

    /// <summary>Moves every block to disk.</summary>
    public void Spill()
    {
        lock (_gate)
        {
            for (var index = _blocks.Count - 1; ResidentBytes > 0; index--)
            {
                if (_blocks[index].Resident is { } rows)
                {
                    _blocks[index] = Spilled(rows);
                    ResidentBytes -= rows.Cost;
                    rows.Dispose();
                }
            }
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _isDisposed = true;
            _blocks.ForEach(block => block.Resident?.Dispose());
            _blocks.Clear();
            ResidentBytes = 0;
        }
    }

    private Block Spilled(PackedRows rows) => new(rows.Rows, rows.Length, Resident: null, spill.Write([rows]));

    private readonly record struct Block(int Rows, int Length, PackedRows? Resident, SpillFile.Segment Spilled);
}
