using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>A dictionary, or an interface that it implements, as a map column.</summary>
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
        return ArrayHeader.WithoutNulls(type, items.Length).WithFields([keys, values]);
    }

    protected override KeyValuePair<TKey, TValue>[] DecodeItems(ArrayData items, string name)
    {
        var keys = (TKey[])key.Read(items.Field(0), parent: null, name);
        var values = (TValue[])value.Read(items.Field(1), parent: null, name);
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
