using System.Numerics;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Execution;

/// <summary>
/// Indexes the commonest kind of key, a single integer, date or time, which needs no encoding. It is a hash table with
/// linear probing, in which the slot that a key hashes to is called its home slot.
/// </summary>
internal sealed class IntegerKeyIndex(IArrowType type, int expectedKeys) : KeyIndex
{
    // Keys are taken a slice at a time, with room made first, so the inner loops never have to grow the table.
    private const int SliceRows = 2048;

    private const int SmallTableSlots = 1 << 18;

    // The key of each id.
    private readonly PooledList<long> _keys = new();

    // A slot holds an id + 1, or 0 when it is free. The null key has an id but no slot.
    private readonly PooledList<int> _slots = new();
    private int _slotCount;
    private int _count;
    private int _nullId = -1;

    public override int Count => _count;

    public override long Bytes => _keys.Bytes + _slots.Bytes;

    public override void Add(IReadOnlyList<IArrowArray> keys, Span<int> ids) => Probe(keys[0].Data, ids, add: true);

    public override void Find(IReadOnlyList<IArrowArray> keys, Span<int> ids) => Probe(keys[0].Data, ids, add: false);

    public override IArrowArray[] Keys(int start, int count)
    {
        var keys = _keys.First(start + count)[start..];
        var values = Buffers.Allocate((long)count * type.ByteWidth());
        if (type.ByteWidth() == sizeof(long))
        {
            keys.CopyTo(values.As<long>());
        }
        else
        {
            var narrow = values.As<int>();
            for (var i = 0; i < count; i++)
            {
                narrow[i] = (int)keys[i];
            }
        }

        var array = ArrowArrayFactory.BuildArray(
            new ArrayData(type, count, 0, 0, [ArrowBuffer.Empty, new ArrowBuffer(values)])
        );
        var nullRow = _nullId - start;
        if (nullRow < 0 || nullRow >= count)
        {
            return [array];
        }

        // Taking row -1 gives a null.
        return [Take.Array(array, [.. Enumerable.Range(0, count).Select(row => row == nullRow ? -1 : row)])];
    }

    public override void Dispose()
    {
        _keys.Dispose();
        _slots.Dispose();
        base.Dispose();
    }

    // Fibonacci hashing: the top bits of a product with 2^64 divided by the golden ratio.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int HomeSlot(long key, int shift) =>
        (int)((((ulong)key ^ ((ulong)key >> 32)) * 0x9E3779B97F4A7C15) >> shift);

    private void Probe(ArrayData keys, Span<int> ids, bool add)
    {
        for (var at = 0; at < ids.Length; at += SliceRows)
        {
            var part = keys.Slice(at, Math.Min(SliceRows, ids.Length - at));
            MakeRoom(add ? part.Length : 0);
            if (type.ByteWidth() == sizeof(long))
            {
                Probe(part.Fixed<long>(), part.Validity(), ids.Slice(at, part.Length), add);
            }
            else
            {
                Probe(part.Fixed<int>(), part.Validity(), ids.Slice(at, part.Length), add);
            }
        }
    }

    /// <summary>
    /// The fast path: looks for each key in its home slot only, and lists the rows whose key was not there. No branch
    /// depends on a key, so the processor can wait for many cache misses at once.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int TryHomeSlots<T>(
        ReadOnlySpan<T> values,
        ReadOnlySpan<int> slots,
        ReadOnlySpan<long> keys,
        Span<int> ids,
        Span<int> missed
    )
        where T : IBinaryInteger<T>
    {
        var shift = 64 - BitOperations.Log2((uint)slots.Length);
        for (var row = 0; row < values.Length; row++)
        {
            ids[row] = slots[HomeSlot(long.CreateTruncating(values[row]), shift)] - 1;
        }

        var misses = 0;
        for (var row = 0; row < values.Length; row++)
        {
            // A row is a miss if its slot is free, so that id is -1 and key 0 is read instead, or has another key.
            var id = ids[row];
            missed[misses] = row;
            misses += (id >>> 31) | (keys[id & ~(id >> 31)] != long.CreateTruncating(values[row]) ? 1 : 0);
        }

        return misses;
    }

    // Looks up the keys that the fast path missed, and adds those that are new if it is asked to.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Probe<T>(ReadOnlySpan<T> values, Validity valid, Span<int> ids, bool add)
        where T : IBinaryInteger<T>
    {
        var slots = _slots.First(_slotCount);
        var keys = _keys.First(_count + (add ? values.Length : 1));
        var mask = slots.Length - 1;
        var shift = 64 - BitOperations.Log2((uint)slots.Length);
        var count = _count;
        Span<int> missed = stackalloc int[values.Length];
        var misses = valid.All ? TryHomeSlots(values, slots, keys, ids, missed) : values.Length;
        for (var miss = 0; miss < misses; miss++)
        {
            var row = valid.All ? missed[miss] : miss;
            if (!valid[row])
            {
                if (add && _nullId < 0)
                {
                    _nullId = count++;
                }

                ids[row] = _nullId;
                continue;
            }

            var key = long.CreateTruncating(values[row]);
            var at = HomeSlot(key, shift);
            int id;
            while ((id = slots[at] - 1) >= 0 && keys[id] != key)
            {
                at = (at + 1) & mask;
            }

            if (id < 0 && add)
            {
                id = count++;
                keys[id] = key;
                slots[at] = id + 1;
            }

            ids[row] = id;
        }

        _count = count;
    }

    /// <summary>Grows the table, if it must, to stay at most half full with that many more keys.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MakeRoom(int more)
    {
        var wanted = 2 * Math.Max(Math.Max(_count + more, expectedKeys), 8);
        if (wanted <= _slotCount)
        {
            return;
        }

        // Growing fourfold while the table is small saves most of the rehashing.
        var fourfold = _slotCount < SmallTableSlots ? 4 * _slotCount : 0;
        _slots.Dispose();
        _slotCount = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(wanted, fourfold));
        var slots = _slots.First(_slotCount);
        var keys = _keys.First(_count);
        var shift = 64 - BitOperations.Log2((uint)slots.Length);
        for (var id = 0; id < keys.Length; id++)
        {
            var at = HomeSlot(keys[id], shift);
            while (slots[at] != 0)
            {
                at = (at + 1) & (slots.Length - 1);
            }

            slots[at] = id == _nullId ? 0 : id + 1;
        }
    }
}
