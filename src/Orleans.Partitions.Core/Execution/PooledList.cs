using System.Buffers;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Execution;

/// <summary>A growable array in pooled memory, so that one task after another reuses the same few pages.</summary>
internal sealed class PooledList<T> : IDisposable
{
    private T[] _items = [];
    private int _count;

    public long Bytes => (long)_items.Length * Unsafe.SizeOf<T>();

    /// <summary>The first <paramref name="count"/> items. The list grows with zeros if it has fewer.</summary>
    public Span<T> First(int count)
    {
        if (count > _items.Length)
        {
            var grown = ArrayPool<T>.Shared.Rent(count);
            _items.AsSpan(0, _count).CopyTo(grown);
            Return();
            _items = grown;
        }

        if (count > _count)
        {
            _items.AsSpan(_count..count).Clear();
            _count = count;
        }

        return _items.AsSpan(0, count);
    }

    public void Dispose()
    {
        Return();
        (_items, _count) = ([], 0);
    }

    private void Return() =>
        ArrayPool<T>.Shared.Return(_items, clearArray: RuntimeHelpers.IsReferenceOrContainsReferences<T>());
}
