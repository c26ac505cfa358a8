using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Orleans.Partitions.Core.Arrow.Keys;

/// <summary>
/// A hash table that gives distinct keys the ids 0, 1, 2 in order of arrival. Many threads may read it while none adds
/// to it.
/// </summary>
internal sealed class KeyTable
{
    // A slot holds a key's hash in its upper half and its id + 1 in its lower, so most misses never touch the key.
    private ulong[] _slots = new ulong[16];

    // The keys lie end to end in _bytes, in order of id, and _offsets says where each starts.
    private int[] _offsets = new int[16];
    private byte[] _bytes = new byte[128];

    public int Count { get; private set; }

    /// <summary>The memory that it holds.</summary>
    public long Bytes => (long)_slots.Length * sizeof(ulong) + (long)_offsets.Length * sizeof(int) + _bytes.Length;

    public ReadOnlySpan<byte> this[int id] => _bytes.AsSpan(_offsets[id], _offsets[id + 1] - _offsets[id]);

    /// <summary>The key, in memory that stays valid as the table grows.</summary>
    public ReadOnlyMemory<byte> Memory(int id) => _bytes.AsMemory(_offsets[id], _offsets[id + 1] - _offsets[id]);

    /// <summary>The key's id, or -1.</summary>
    public int Find(ReadOnlySpan<byte> key) => (int)Probe(key, Hash(key)) - 1;

    public int GetOrAdd(ReadOnlySpan<byte> key)
    {
        var hash = Hash(key);
        ref var slot = ref Probe(key, hash);
        if (slot != 0)
        {
            return (int)slot - 1;
        }

        Append(key);
        slot = ((ulong)hash << 32) | (uint)Count;
        if (Count > _slots.Length / 2)
        {
            Grow();
        }

        return Count - 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Hash(ReadOnlySpan<byte> key)
    {
        // Most keys are one number, of 4 to 16 bytes. Those are read as two overlapping words and multiplied, which is
        // quicker than a general hash.
        if (key.Length is < 4 or > 16)
        {
            return (uint)XxHash3.HashToUInt64(key);
        }

        var (first, last) =
            key.Length >= 8
                ? (MemoryMarshal.Read<ulong>(key), MemoryMarshal.Read<ulong>(key[^8..]))
                : (MemoryMarshal.Read<uint>(key), MemoryMarshal.Read<uint>(key[^4..]));
        var high = Math.BigMul(first ^ 0x9E3779B97F4A7C15, last ^ 0xC2B2AE3D27D4EB4F, out var low);
        return (uint)(((high ^ low) * 0x165667B19E3779F9) >> 32);
    }

    /// <summary>The key's slot, or the empty one where it belongs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref ulong Probe(ReadOnlySpan<byte> key, uint hash)
    {
        var slots = _slots;
        for (var at = hash; ; at++)
        {
            ref var slot = ref slots[at & (uint)(slots.Length - 1)];
            if (slot == 0 || ((uint)(slot >> 32) == hash && this[(int)slot - 1].SequenceEqual(key)))
            {
                return ref slot;
            }
        }
    }

    private void Append(ReadOnlySpan<byte> key)
    {
        var start = _offsets[Count];
        var end = checked(start + key.Length);
        if (end > _bytes.Length)
        {
            Array.Resize(ref _bytes, (int)Math.Clamp(2L * _bytes.Length, end, Math.Max(end, Array.MaxLength)));
        }

        if (Count + 2 > _offsets.Length)
        {
            Array.Resize(ref _offsets, 2 * _offsets.Length);
        }

        key.CopyTo(_bytes.AsSpan(start));
        _offsets[++Count] = end;
    }

    private void Grow()
    {
        var grown = new ulong[2 * _slots.Length];
        var mask = (uint)grown.Length - 1;
        foreach (var slot in _slots)
        {
            if (slot != 0)
            {
                var at = (uint)(slot >> 32) & mask;
                while (grown[at] != 0)
                {
                    at = (at + 1) & mask;
                }

                grown[at] = slot;
            }
        }

        _slots = grown;
    }
}
