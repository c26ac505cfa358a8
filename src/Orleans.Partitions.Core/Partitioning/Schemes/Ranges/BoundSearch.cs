using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>
/// Counts the bounds that are below a key. The search is over the first eight bytes as a number and has no branch to
/// mispredict. Whole keys are compared only when those bytes tie.
/// </summary>
internal sealed class BoundSearch
{
    private readonly IReadOnlyList<byte[]> _bounds;

    // The bounds' first eight bytes, padded to a power of two with a number that is above any key's, since a key
    // starts with a marker of 0 or 1.
    private readonly ulong[] _heads;

    // For each bound, the position after the last one that has the same head.
    private readonly int[] _tieEnds;

    public BoundSearch(IReadOnlyList<byte[]> bounds)
    {
        _bounds = bounds;
        _heads = new ulong[BitOperations.RoundUpToPowerOf2((uint)bounds.Count + 1)];
        _tieEnds = new int[bounds.Count];
        Array.Fill(_heads, ulong.MaxValue);
        for (var index = bounds.Count - 1; index >= 0; index--)
        {
            _heads[index] = KeyHead.FirstWord(bounds[index]);
            _tieEnds[index] = _heads[index] == _heads[index + 1] ? _tieEnds[index + 1] : index + 1;
        }
    }

    public void Find(EncodedKeys keys, Span<int> positions)
    {
        ref var heads = ref MemoryMarshal.GetArrayDataReference(_heads);
        var half = (nuint)_heads.Length / 2;
        for (var row = 0; row < keys.Count; row++)
        {
            var key = keys[row];
            var head = KeyHead.FirstWord(key);
            nuint below = 0;
            for (var step = half; step > 0; step /= 2)
            {
                // The mask is all ones if the bound is below the key, and otherwise zero.
                var mask = 0 - (nuint)Unsafe.BitCast<bool, byte>(Unsafe.Add(ref heads, below + step - 1) < head);
                below += step & mask;
            }

            positions[row] = Unsafe.Add(ref heads, below) == head ? BreakTie(key, (int)below) : (int)below;
        }
    }

    private int BreakTie(ReadOnlySpan<byte> key, int low)
    {
        var high = _tieEnds[low];
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = key.SequenceCompareTo(_bounds[middle]) > 0 ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
