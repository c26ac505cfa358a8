using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>A buffer that grows inside an arena.</summary>
internal sealed class ArenaBuffer<T>(Arena arena, int capacity)
    where T : unmanaged
{
    private Memory<byte> _memory = Buffers.Allocate((long)capacity * Unsafe.SizeOf<T>(), arena);

    /// <summary>The whole buffer, with room for at least so many items.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Reserve(int count)
    {
        var items = _memory.As<T>();
        return count <= items.Length ? items : Grow(count);
    }

    public ArrowBuffer First(int count) => new(_memory[..(count * Unsafe.SizeOf<T>())]);

    private Span<T> Grow(int count)
    {
        var larger = Buffers.Allocate(Math.Max((long)count * Unsafe.SizeOf<T>(), 2L * _memory.Length), arena);
        _memory.CopyTo(larger);
        _memory = larger;
        return larger.As<T>();
    }
}
