using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Kernels;
using Orleans.Partitions.Schemas;

namespace Orleans.Partitions.Records;

internal sealed class NullableCodec<T>(ValueCodec<T> inner) : ValueCodec<T?>
    where T : struct
{
    public override IArrowType Type => inner.Type;

    public override IArrowType TypeFor(IArrowType? column) => inner.TypeFor(column);

    public override ArrayData Encode(T?[] values, bool[] present, IArrowType type, string name) =>
        inner.Encode(System.Array.ConvertAll(values, value => value.GetValueOrDefault()), present, type, name);

    public override T?[] Decode(ArrayData data, string name) =>
        [.. inner.Decode(data, name).Select((value, row) => data.Validity()[row] ? value : (T?)null)];
}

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

        return Build(
            type,
            present,
            [new ArrowBuffer(offsets)],
            [EncodeItems([.. items], ((NestedType)type).Fields[0].DataType, name)]
        );
    }

    public sealed override T[] Decode(ArrayData data, string name)
    {
        if (data.DataType.TypeId != Type.TypeId)
        {
            throw new InvalidInputException(
                $"Column '{name}' is {data.DataType.DeltaName()}, but its property is {Type.DeltaName()}. Give the property another type."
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

    protected abstract ArrayData EncodeItems(TItem[] items, IArrowType type, string name);

    protected abstract TItem[] DecodeItems(ArrayData items, string name);

    protected abstract T Gather(TItem[] items);
}

/// <summary>An array, a list, a set, or an interface that one of those has.</summary>
internal sealed class ListCodec<T, TItem>(ValueCodec<TItem> item) : SequenceCodec<T, TItem>
    where T : IEnumerable<TItem>
{
    private readonly Func<TItem[], object> _gather =
        typeof(T).IsArray ? items => items
        : typeof(T).IsAssignableFrom(typeof(List<TItem>)) ? items => new List<TItem>(items)
        : items => new HashSet<TItem>(items);

    public override IArrowType Type { get; } = DeltaTypes.List(item.Type);

    public override IArrowType TypeFor(IArrowType? column) =>
        DeltaTypes.List(item.TypeFor((column as ListType)?.ValueDataType));

    protected override ArrayData EncodeItems(TItem[] items, IArrowType type, string name) =>
        item.Write(items, within: null, type, name);

    protected override TItem[] DecodeItems(ArrayData items, string name) =>
        (TItem[])item.Read(items, parent: null, name);

    protected override T Gather(TItem[] items) => (T)_gather(items);
}

/// <summary>A dictionary, or an interface that it has.</summary>
internal sealed class MapCodec<T, TKey, TValue>(ValueCodec<TKey> key, ValueCodec<TValue> value)
    : SequenceCodec<T, KeyValuePair<TKey, TValue>>
    where T : IEnumerable<KeyValuePair<TKey, TValue>>
    where TKey : notnull
{
    public override IArrowType Type { get; } = DeltaTypes.Map(key.Type, value.Type);

    public override IArrowType TypeFor(IArrowType? column) =>
        DeltaTypes.Map(
            key.TypeFor((column as MapType)?.KeyField.DataType),
            value.TypeFor((column as MapType)?.ValueField.DataType)
        );

    protected override ArrayData EncodeItems(KeyValuePair<TKey, TValue>[] items, IArrowType type, string name)
    {
        var fields = ((StructType)type).Fields;
        var keys = key.Write([.. items.Select(item => item.Key)], within: null, fields[0].DataType, name);
        var values = value.Write([.. items.Select(item => item.Value)], within: null, fields[1].DataType, name);
        return new ArrayData(type, items.Length, 0, 0, [ArrowBuffer.Empty], [keys, values]);
    }

    protected override KeyValuePair<TKey, TValue>[] DecodeItems(ArrayData items, string name)
    {
        var keys = (TKey[])key.Read(items.Children[0].Slice(items.Offset, items.Length), parent: null, name);
        var values = (TValue[])value.Read(items.Children[1].Slice(items.Offset, items.Length), parent: null, name);
        return [.. keys.Zip(values, KeyValuePair.Create)];
    }

    // Parquet lets a key repeat, and says that its last value counts.
    protected override T Gather(KeyValuePair<TKey, TValue>[] items)
    {
        var map = new Dictionary<TKey, TValue>(items.Length);
        foreach (var item in items)
        {
            map[item.Key] = item.Value;
        }

        return (T)(object)map;
    }
}
