using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>An array, a list, a set, or an interface that one of those implements, as a list column.</summary>
internal sealed class ListCodec<T, TItem>(ValueCodec<TItem> item) : SequenceCodec<T, TItem>
    where T : IEnumerable<TItem>
{
    private readonly Func<TItem[], object> _gather = typeof(T) switch
    {
        { IsArray: true } => items => items,
        var type when type.IsAssignableFrom(typeof(List<TItem>)) => items => new List<TItem>(items),
        _ => items => new HashSet<TItem>(items),
    };

    public override IArrowType Type { get; } = DeltaTypes.List(item.Type);

    public override IArrowType TypeFor(IArrowType? column) =>
        DeltaTypes.List(item.TypeFor((column as ListType)?.ValueDataType));

    protected override ArrayData EncodeItems(TItem[] items, IArrowType type, string name) =>
        item.Write(items, within: null, type, name);

    protected override TItem[] DecodeItems(ArrayData items, string name) =>
        (TItem[])item.Read(items, parent: null, name);

    protected override T Gather(TItem[] items) => (T)_gather(items);
}
