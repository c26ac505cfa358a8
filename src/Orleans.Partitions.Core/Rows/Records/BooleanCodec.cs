using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>Booleans, which are stored as bits.</summary>
internal sealed class BooleanCodec : PrimitiveCodec<bool>
{
    public override IArrowType Type => BooleanType.Default;

    public override ArrayData Encode(bool[] values, bool[] present, IArrowType type, string name) =>
        Build(type, present, [Bits(values)]);

    protected override bool Get(ArrayData data, int row) => BitUtility.GetBit(data.Buffers[1].Span, data.Offset + row);
}
