using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>A nullable value type, which is stored as the type inside it.</summary>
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
