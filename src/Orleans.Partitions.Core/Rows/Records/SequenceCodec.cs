using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>Values that hold a sequence of items, as a list's or a map's rows do.</summary>
internal abstract class SequenceCodec<T, TItem> : ValueCodec<T>
    where T : IEnumerable<TItem>
{
    public sealed override ArrayData Encode(T[] values, bool[] present, IArrowType type, string name)
    {
        var offsets = new byte[(values.Length + 1) * sizeof(int)];
        var ends = MemoryMarshal.Cast<byte, int>(offsets.AsSpan())[1..];
        var items = new List<TItem>();
        for (var row = 0; row < values.Length; row++)
        {
            items.AddRange(present[row] ? values[row] : []);
            ends[row] = items.Count;
        }

        var elements = EncodeItems([.. items], ((NestedType)type).Fields[0].DataType, name);
        return Build(type, present, [new ArrowBuffer(offsets)], [elements]);
    }

    public sealed override T[] Decode(ArrayData data, string name)
    {
        if (data.DataType.TypeId != Type.TypeId)
        {
            throw new InvalidInputException(
                $"Column '{name}' is {data.DataType.DeltaName()}, but its property is {Type.DeltaName()}. "
                    + "Give the property another type."
            );
        }

        var items = DecodeItems(data.Elements(), name);
        var offsets = data.ValueOffsets();
        var values = new T[data.Length];
        for (var row = 0; row < values.Length; row++)
        {
            values[row] = data.Validity()[row]
                ? Gather(items[(offsets[row] - offsets[0])..(offsets[row + 1] - offsets[0])])
                : default!;
        }

        return values;
    }

    public sealed override bool TryFill(T existing, T stored)
    {
        // Rows from before the column was added are null, and keep the collection that their record starts with.
        if (stored is null)
        {
            return true;
        }

        if (existing is not ICollection<TItem> { IsReadOnly: false } collection)
        {
            return false;
        }

        // A collection that is right already is not touched, since other records may share it.
        if (!collection.SequenceEqual(stored))
        {
            collection.Clear();
            foreach (var item in stored)
            {
                collection.Add(item);
            }
        }

        return true;
    }

    protected abstract ArrayData EncodeItems(TItem[] items, IArrowType type, string name);

    protected abstract TItem[] DecodeItems(ArrayData items, string name);

    /// <summary>Makes one row's collection from its items.</summary>
    protected abstract T Gather(TItem[] items);
}
