using System.IO.Hashing;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>
/// Counts keys by their first bits, with as many bits as keep the number of runs within a capacity. That number of bits
/// depends on the set of keys alone, so the result is the same for any order and any batching.
/// </summary>
/// <remarks>
/// It is an open-addressed table whose slots hold short keys whole, so that a row costs one visit to memory.
/// </remarks>
internal sealed class KeyHistogram(int capacity)
{
    private const int HeadBits = 8 * KeyHead.Bytes;

    private Slot[] _slots = new Slot[16];
    private int _count;

    /// <summary>
    /// Keys that agree in this many first bits share a run. It falls whenever there are too many runs.
    /// </summary>
    private int _bits = int.MaxValue;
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

    /// <summary>
    /// Counts a key into its run. The long key is the whole key if that is longer than its head, and is otherwise
    /// empty.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(KeyHead head, int length, ReadOnlySpan<byte> longKey, long rows, bool isMixed)
    {
        ref var slot = ref SlotOf(head.And(_mask), _bits > HeadBits ? longKey : []);
        var order = slot.Rows == 0 ? 1 : Compare(head, longKey, slot);
        _count += slot.Rows == 0 ? 1 : 0;
        slot.IsMixed |= isMixed | ((slot.Rows != 0) & (order != 0));
        slot.Rows += rows;
        if (order > 0)
        {
            (slot.Head, slot.Length) = (head, length);
            if (!longKey.IsEmpty || slot.LongKey is not null)
            {
                slot.LongKey = Copy(longKey, reusable: slot.LongKey);
            }
        }
    }

    /// <summary>Compares a key with the greatest one that a slot has had.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Compare(KeyHead head, ReadOnlySpan<byte> longKey, in Slot slot)
    {
        if (head != slot.Head)
        {
            return head.IsAbove(slot.Head) ? 1 : -1;
        }

        return longKey.IsEmpty ? 0 : longKey.SequenceCompareTo(slot.LongKey);
    }

    private static byte[]? Copy(ReadOnlySpan<byte> longKey, byte[]? reusable)
    {
        if (longKey.IsEmpty)
        {
            return null;
        }

        var copy = reusable?.Length == longKey.Length ? reusable : new byte[longKey.Length];
        longKey.CopyTo(copy);
        return copy;
    }

    /// <summary>
    /// The slot of the key's run, or the empty slot where that run belongs. The whole key is given only if runs are
    /// told apart by more bits than a head has.
    /// </summary>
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
            if (slot.Rows == 0)
            {
                return ref slot;
            }

            if (slot.Head.And(_mask) == prefix && (longKey.IsEmpty || ShareRun(longKey, slot.LongKey)))
            {
                return ref slot;
            }
        }
    }

    private bool ShareRun(ReadOnlySpan<byte> x, ReadOnlySpan<byte> y) =>
        WholeBytes(x).SequenceEqual(WholeBytes(y)) && LastBits(x) == LastBits(y);

    /// <summary>The whole bytes among the bits that decide a key's run.</summary>
    private ReadOnlySpan<byte> WholeBytes(ReadOnlySpan<byte> key) => key[..Math.Min(key.Length, _bits >> 3)];

    /// <summary>The deciding bits that come after the whole bytes.</summary>
    private int LastBits(ReadOnlySpan<byte> key) =>
        key.Length > _bits >> 3 ? key[_bits >> 3] & (0xFF00 >> (_bits & 7)) : 0;

    private void Rebuild(Slot[] from, int size, int bits)
    {
        _slots = new Slot[size];
        _count = 0;
        _bits = bits;
        _mask = KeyHead.Mask(bits);
        foreach (ref var slot in from.AsSpan())
        {
            if (slot.Rows > 0)
            {
                Add(slot.Head, slot.Length, slot.LongKey, slot.Rows, slot.IsMixed);
            }
        }
    }

    /// <summary>
    /// The most bits that keep the runs within the capacity. Usually one bit fewer than now is enough, so this is an
    /// exponential search downward.
    /// </summary>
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
