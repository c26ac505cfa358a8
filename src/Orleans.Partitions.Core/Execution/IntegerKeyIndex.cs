using System.Numerics;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Execution;

/// <summary>The index of the commonest key, one whole number, which needs no encoding and is compared in one step.</summary>
internal sealed class IntegerKeyIndex(IArrowType type, int expectedKeys) : KeyIndex
{
    // Keys are taken a slice at a time, with room made first, so the inner loops never have to grow the table.
    private const int Slice = 2048;

    private readonly PooledList<long> _keys = new();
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
        return
        [
            _nullId < start || _nullId >= start + count
                ? array
                : Take.Array(array, [.. Enumerable.Range(0, count).Select(i => i == _nullId - start ? -1 : i)]),
        ];
    }

    public override void Dispose()
    {
        _keys.Dispose();
        _slots.Dispose();
        base.Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Home(long key, int shift) =>
        (int)((((ulong)key ^ ((ulong)key >> 32)) * 0x9E3779B97F4A7C15) >> shift);

    private void Probe(ArrayData keys, Span<int> ids, bool add)
    {
        for (var at = 0; at < ids.Length; at += Slice)
        {
            var part = keys.Slice(at, Math.Min(Slice, ids.Length - at));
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
    /// Tries each key's home slot, and lists the rows for which that was not it. No branch depends on a key, so the
    /// processor can wait for many cache misses at once.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int TryHomes<T>(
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
            ids[row] = slots[Home(long.CreateTruncating(values[row]), shift)] - 1;
        }

        var misses = 0;
        for (var row = 0; row < values.Length; row++)
        {
            var id = ids[row];
            missed[misses] = row;
            misses += (id >>> 31) | (keys[id & ~(id >> 31)] != long.CreateTruncating(values[row]) ? 1 : 0);
        }

        return misses;
    }

    // A slot holds an id + 1, or 0 when it is free.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Probe<T>(ReadOnlySpan<T> values, Validity valid, Span<int> ids, bool add)
        where T : IBinaryInteger<T>
    {
        var slots = _slots.First(_slotCount);
        var keys = _keys.First(_count + (add ? values.Length : 1));
        var (mask, shift, count) = (slots.Length - 1, 64 - BitOperations.Log2((uint)slots.Length), _count);
        Span<int> missed = stackalloc int[values.Length];
        var misses = valid.All ? TryHomes(values, slots, keys, ids, missed) : values.Length;
        for (var miss = 0; miss < misses; miss++)
        {
            var row = valid.All ? missed[miss] : miss;
            if (!valid[row])
            {
                ids[row] = _nullId = add && _nullId < 0 ? count++ : _nullId;
                continue;
            }

            var key = long.CreateTruncating(values[row]);
            var at = Home(key, shift);
            int id;
            while ((id = slots[at] - 1) >= 0 && keys[id] != key)
            {
                at = (at + 1) & mask;
            }

            if (id < 0 && add)
            {
                keys[id = count++] = key;
                slots[at] = count;
            }

            ids[row] = id;
        }

        _count = count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MakeRoom(int more)
    {
        var wanted = 2 * Math.Max(Math.Max(_count + more, expectedKeys), 8);
        if (wanted <= _slotCount)
        {
            return;
        }

        // Growing fourfold while it is small saves most of the rehashing.
        _slots.Dispose();
        _slotCount = (int)
            BitOperations.RoundUpToPowerOf2((uint)Math.Max(wanted, _slotCount < (1 << 18) ? 4 * _slotCount : 0));
        var slots = _slots.First(_slotCount);
        var keys = _keys.First(_count);
        var shift = 64 - BitOperations.Log2((uint)slots.Length);
        for (var id = 0; id < keys.Length; id++)
        {
            var at = Home(keys[id], shift);
            while (slots[at] != 0)
            {
                at = (at + 1) & (slots.Length - 1);
            }

            slots[at] = id == _nullId ? 0 : id + 1;
        }
    }
}
