using System.Buffers;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Arrow.Keys;

/// <summary>The keys of a batch as <see cref="KeyEncoder"/> encodes them, in pooled memory.</summary>
/// <param name="count">The number of keys.</param>
/// <param name="bytes">The keys, end to end, in a rented array.</param>
/// <param name="width">The length of each key, if <paramref name="ends"/> is null.</param>
/// <param name="ends">Where each key ends, in a rented array, if their lengths vary.</param>
internal sealed class EncodedKeys(int count, byte[] bytes, int width, int[]? ends) : IDisposable
{
    private byte[] _bytes = bytes;
    private int[]? _ends = ends;

    public int Count { get; } = count;

    /// <summary>The length that every key has, or null if a string or binary column makes the lengths vary.</summary>
    public int? FixedWidth { get; } = ends is null ? width : null;

    /// <summary>All the keys, end to end.</summary>
    public ReadOnlySpan<byte> Bytes => _bytes.AsSpan(0, _ends is null || Count == 0 ? Count * width : _ends[Count - 1]);

    public ReadOnlySpan<byte> this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (_ends is null)
            {
                return _bytes.AsSpan(row * width, width);
            }

            var start = row == 0 ? 0 : _ends[row - 1];
            return _bytes.AsSpan(start, _ends[row] - start);
        }
    }

    public void Dispose()
    {
        ArrayPool<byte>.Shared.Return(_bytes);
        ArrayPool<int>.Shared.Return(_ends ?? []);
        _bytes = [];
        _ends = null;
    }
}
