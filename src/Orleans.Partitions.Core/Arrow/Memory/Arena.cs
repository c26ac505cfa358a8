using System.Buffers;

namespace Orleans.Partitions.Core.Arrow.Memory;

/// <summary>Pooled buffers that are given back together, such as those of one batch.</summary>
internal sealed class Arena : IDisposable
{
    // The shared pool caches an array of each size on each thread. For large arrays that adds up to more than is ever
    // in use, so those have a pool of their own.
    private const int LargestPerThread = 256 << 10;
    private static readonly ArrayPool<byte> Large = ArrayPool<byte>.Create(
        maxArrayLength: 32 << 20,
        maxArraysPerBucket: 64
    );

    private readonly List<byte[]> _rented = [];

    /// <summary>A buffer of exactly that length, not cleared.</summary>
    public Memory<byte> Rent(int bytes)
    {
        var buffer = PoolFor(bytes).Rent(bytes);
        _rented.Add(buffer);
        return buffer.AsMemory(0, bytes);
    }

    public void Dispose()
    {
        foreach (var buffer in _rented)
        {
            PoolFor(buffer.Length).Return(buffer);
        }

        _rented.Clear();
    }

    private static ArrayPool<byte> PoolFor(int bytes) => bytes > LargestPerThread ? Large : ArrayPool<byte>.Shared;
}
