using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Execution;

/// <summary>
/// A hash index that gives the distinct keys the ids 0, 1, 2 and so on, in order of arrival. Null is a key like any
/// other.
/// </summary>
internal abstract class KeyIndex : IDisposable
{
    public abstract int Count { get; }

    /// <summary>The memory that the index holds.</summary>
    public abstract long Bytes { get; }

    public static KeyIndex Create(IReadOnlyList<IArrowType> types, int expectedKeys = 0) =>
        types is [Int32Type or Int64Type or Date32Type or TimestampType]
            ? new IntegerKeyIndex(types[0], expectedKeys)
            : new EncodedKeyIndex(types);

    /// <summary>Writes the id of each row's key, and gives new ids to keys that it has not seen.</summary>
    public abstract void Add(IReadOnlyList<IArrowArray> keys, Span<int> ids);

    /// <summary>Writes the id of each row's key, or -1 for a key that it has not seen.</summary>
    public abstract void Find(IReadOnlyList<IArrowArray> keys, Span<int> ids);

    /// <summary>The keys that have a range of ids, as columns.</summary>
    public abstract IArrowArray[] Keys(int start, int count);

    public virtual void Dispose() { }

    /// <summary>Indexes any columns, by encoding the key of each row as bytes.</summary>
    private sealed class EncodedKeyIndex(IReadOnlyList<IArrowType> types) : KeyIndex
    {
        private readonly KeyTable _table = new();

        public override int Count => _table.Count;

        public override long Bytes => _table.Bytes;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override void Add(IReadOnlyList<IArrowArray> keys, Span<int> ids)
        {
            if (keys is [DictionaryArray dictionary] && dictionary.Dictionary.Length < ids.Length)
            {
                AddThroughDictionary(dictionary, ids);
                return;
            }

            using var encoded = KeyEncoder.Encode(keys);
            for (var row = 0; row < ids.Length; row++)
            {
                ids[row] = _table.GetOrAdd(encoded[row]);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override void Find(IReadOnlyList<IArrowArray> keys, Span<int> ids)
        {
            using var encoded = KeyEncoder.Encode(keys);
            for (var row = 0; row < ids.Length; row++)
            {
                ids[row] = _table.Find(encoded[row]);
            }
        }

        public override IArrowArray[] Keys(int start, int count) =>
            KeyEncoder.Decode(types, [.. Enumerable.Range(start, count).Select(_table.Memory)]);

        // An entry is looked up when a row first uses it, since a dictionary may hold values that no row has.
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void AddThroughDictionary(DictionaryArray keys, Span<int> ids)
        {
            using var entries = KeyEncoder.Encode([keys.Dictionary]);
            var idOfEntry = new int[entries.Count];
            var indices = keys.Data.Fixed<int>();
            var valid = keys.Data.Validity();
            idOfEntry.AsSpan().Fill(-1);
            for (var row = 0; row < ids.Length; row++)
            {
                if (!valid[row])
                {
                    ids[row] = _table.GetOrAdd([KeyEncoder.Null]);
                    continue;
                }

                ref var id = ref idOfEntry[indices[row]];
                if (id < 0)
                {
                    id = _table.GetOrAdd(entries[indices[row]]);
                }

                ids[row] = id;
            }
        }
    }
}
