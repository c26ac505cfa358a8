using System.Buffers;

namespace Orleans.Partitions.Memory;

/// <summary>Pooled buffers that are given back together, such as those of one batch.</summary>
internal sealed class Arena : IDisposable
{
    private readonly List<byte[]> _rented = [];

    /// <summary>A buffer of exactly that length, not cleared.</summary>
    public Memory<byte> Rent(int bytes)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(bytes);
        _rented.Add(buffer);
        return buffer.AsMemory(0, bytes);
    }

    public void Dispose()
    {
        foreach (var buffer in _rented)
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }

        _rented.Clear();
    }
}
