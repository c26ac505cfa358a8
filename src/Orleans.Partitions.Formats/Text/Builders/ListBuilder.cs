using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Formats.Text.Inference;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>
/// Builds a column of lists or maps: append any number of elements, or of keys and values, then end the value.
/// </summary>
internal sealed class ListBuilder : ColumnBuilder
{
    private readonly ArenaBuffer<int> _offsets;

    public ListBuilder(ColumnPlan plan, Arena arena, int capacity)
        : base(plan)
    {
        _offsets = new(arena, capacity + 1);
        _offsets.Reserve(1)[0] = 0;
        Keys = plan.Type is MapType ? For(plan.Children[0], arena, capacity) : null;
        Values = For(plan.Children[^1], arena, capacity);
    }

    /// <summary>The keys of a map, or null for a list.</summary>
    public ColumnBuilder? Keys { get; }

    public ColumnBuilder Values { get; }

    public void EndValue() => _offsets.Reserve(Length + 2)[++Length] = Values.Length;

    public override void Truncate(int length)
    {
        base.Truncate(length);
        var elements = _offsets.Reserve(0)[length];
        Keys?.Truncate(elements);
        Values.Truncate(elements);
    }

    public override ArrayData Finish()
    {
        var elements = Keys is null
            ? Values.Finish()
            : new ArrayData(
                ((MapType)Plan.Type).Fields[0].DataType,
                Keys.Length,
                0,
                0,
                [ArrowBuffer.Empty],
                [Keys.Finish(), Values.Finish()]
            );
        return Finish([_offsets.First(Length + 1)], [elements]);
    }

    protected override void AppendBlank() => EndValue();
}
