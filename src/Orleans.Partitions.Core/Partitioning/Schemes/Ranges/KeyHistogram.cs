using System.IO.Hashing;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>
/// Counts keys by their first bits, with as many bits as keep the number of runs within a capacity. That number of bits
/// depends on the set of keys alone, so the result is the same for any order and any batching.
/// </summary>
/// <remarks>It is an open-addressed table whose slots hold short keys whole, so that a row costs one visit to memory.</remarks>
internal sealed class KeyHistogram(int capacity)
{
    private const int HeadBits = 8 * KeyHead.Bytes;

    private Slot[] _slots = new Slot[16];
    private int _count,
        _bits = int.MaxValue;
    private KeyHead _mask = KeyHead.Mask(HeadBits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(ReadOnlySpan<byte> key, int rows)
    {
        Add(KeyHead.Of(key), key.Length, key.Length > KeyHead.Bytes ? key : [], rows, isMixed: false);
        if (_count > capacity)
        {
            Rebuild(_slots, _slots.Length, MostBitsThatFit());
        }
        else if (2 * _count > _slots.Length)
        {
            Rebuild(_slots, 2 * _slots.Length, _bits);
        }
    }

    /// <summary>The runs in key order.</summary>
    public List<KeyRun> Finish()
    {
        var runs = _slots
            .Where(slot => slot.Rows > 0)
            .Select(slot => new KeyRun(slot.LongKey ?? slot.Head.ToKey(slot.Length), slot.Rows, slot.IsMixed))
            .ToList();
        runs.Sort((a, b) => a.Last.AsSpan().SequenceCompareTo(b.Last));
        return runs;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(KeyHead head, int length, ReadOnlySpan<byte> longKey, long rows, bool isMixed)
    {
        ref var slot = ref SlotOf(head.And(_mask), _bits > HeadBits ? longKey : []);
        var order =
            slot.Rows == 0 || head.IsAbove(slot.Head) ? 1
            : head != slot.Head ? -1
            : longKey.IsEmpty ? 0
            : longKey.SequenceCompareTo(slot.LongKey);
        _count += slot.Rows == 0 ? 1 : 0;
        slot.IsMixed |= isMixed | ((slot.Rows != 0) & (order != 0));
        slot.Rows += rows;
        if (order > 0)
        {
            (slot.Head, slot.Length) = (head, length);
            if (!longKey.IsEmpty || slot.LongKey is not null)
            {
                slot.LongKey =
                    longKey.IsEmpty ? null
                    : slot.LongKey?.Length == length ? slot.LongKey
                    : new byte[length];
                longKey.CopyTo(slot.LongKey);
            }
        }
    }

    /// <summary>The slot of the key's run, or the empty one where it belongs. The long key is given when the head is not enough.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Slot SlotOf(KeyHead prefix, ReadOnlySpan<byte> longKey)
    {
        var high = Math.BigMul(prefix.High ^ 0x9E3779B97F4A7C15, prefix.Low ^ 0xC2B2AE3D27D4EB4F, out var low);
        var hash = longKey.IsEmpty
            ? (high ^ low) * 0x165667B19E3779F9
            : XxHash3.HashToUInt64(WholeBytes(longKey), LastBits(longKey));
        var slots = _slots;
        for (var at = (int)(hash >> 33); ; at++)
        {
            ref var slot = ref slots[at & (slots.Length - 1)];
            if (
                slot.Rows == 0
                || (
                    slot.Head.And(_mask) == prefix
                    && (
                        longKey.IsEmpty
                        || (
                            WholeBytes(longKey).SequenceEqual(WholeBytes(slot.LongKey))
                            && LastBits(longKey) == LastBits(slot.LongKey)
                        )
                    )
                )
            )
            {
                return ref slot;
            }
        }
    }

    private ReadOnlySpan<byte> WholeBytes(ReadOnlySpan<byte> key) => key[..Math.Min(key.Length, _bits >> 3)];

    private int LastBits(ReadOnlySpan<byte> key) =>
        key.Length > _bits >> 3 ? key[_bits >> 3] & (0xFF00 >> (_bits & 7)) : 0;

    private void Rebuild(Slot[] from, int size, int bits)
    {
        (_slots, _count, _bits, _mask) = (new Slot[size], 0, bits, KeyHead.Mask(bits));
        foreach (ref var slot in from.AsSpan())
        {
            if (slot.Rows > 0)
            {
                Add(slot.Head, slot.Length, slot.LongKey, slot.Rows, slot.IsMixed);
            }
        }
    }

    // Usually one bit fewer is enough, so the search gallops down before it halves.
    private int MostBitsThatFit()
    {
        var (fits, tooMany) = (0, Math.Min(_bits, 8 * _slots.Max(slot => slot.Length)));
        var trial = new KeyHistogram(capacity);
        for (var step = 1; tooMany - fits > 1; step = Math.Min(2 * step, tooMany))
        {
            var bits = Math.Max(tooMany - step, (fits + tooMany) / 2);
            trial.Rebuild(_slots, _slots.Length, bits);
            (fits, tooMany) = trial._count <= capacity ? (bits, tooMany) : (fits, bits);
        }

        return fits;
    }

    /// <summary>A run and its greatest key. It is empty while it has no rows.</summary>
    private struct Slot
    {
        public KeyHead Head;
        public byte[]? LongKey;
        public long Rows;
        public int Length;
        public bool IsMixed;
    }
}
