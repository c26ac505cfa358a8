using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Vectors;

/// <summary>
/// The bytes of the vectors that this process read or wrote last. A stream of upserts needs each vector again at its
/// next commit. A vector file never changes, so an entry cannot go stale.
/// </summary>
/// <param name="capacity">The most bytes that it holds. The oldest entries make room.</param>
internal sealed class VectorCache(long capacity)
{
    public static readonly VectorCache Shared = new(16 << 20);

    private readonly Lock _lock = new();
    private readonly Dictionary<(string Table, DeletionVector Vector), byte[]> _entries = [];
    private readonly Queue<(string Table, DeletionVector Vector)> _oldestFirst = new();
    private long _bytes;

    /// <param name="table">The table's location.</param>
    /// <param name="vector">The vector's descriptor.</param>
    public byte[]? Find(string table, DeletionVector vector)
    {
        lock (_lock)
        {
            return _entries.GetValueOrDefault((table, vector));
        }
    }

    public void Add(string table, DeletionVector vector, byte[] bytes)
    {
        lock (_lock)
        {
            if (!_entries.TryAdd((table, vector), bytes))
            {
                return;
            }

            _oldestFirst.Enqueue((table, vector));
            _bytes += Weight(bytes);
            while (_bytes > capacity && _entries.Remove(_oldestFirst.Dequeue(), out var evicted))
            {
                _bytes -= Weight(evicted);
            }
        }
    }

    // Another writer's vectors can be smaller than their keys.
    private static long Weight(byte[] bytes) => bytes.Length + 256;
}
