using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>Values that are stored as a fixed-width number.</summary>
/// <param name="natural">The table type of a new column.</param>
/// <param name="store">Gives the stored form in a column type, or null if that cannot hold the value.</param>
/// <param name="load">Gives the .NET value of a stored one.</param>
/// <param name="suits">Tells which other column types the values can be written in without a cast.</param>
internal sealed class FixedCodec<T, TStored>(
    IArrowType natural,
    Func<T, IArrowType, TStored?> store,
    Func<TStored, IArrowType, T> load,
    Func<IArrowType, bool>? suits = null
) : PrimitiveCodec<T>
    where TStored : unmanaged
{
    public override IArrowType Type => natural;

    public override IArrowType TypeFor(IArrowType? column) =>
        column is not null && suits?.Invoke(column) == true ? column : natural;

    public override ArrayData Encode(T[] values, bool[] present, IArrowType type, string name)
    {
        var memory = Buffers.Allocate((long)values.Length * type.ByteWidth());
        var stored = memory.As<TStored>();
        for (var row = 0; row < values.Length; row++)
        {
            stored[row] = present[row] ? store(values[row], type) ?? throw Unfit(values[row], type, name) : default;
        }

        return Build(type, present, [new ArrowBuffer(memory)]);
    }

    protected override T Get(ArrayData data, int row) => load(data.Fixed<TStored>()[row], data.DataType);

    private static InvalidInputException Unfit(T value, IArrowType type, string name) =>
        new(
            FormattableString.Invariant($"Column '{name}' is {type.DeltaName()}, which cannot hold {value}. ")
                + "Round the value, or create the table with a type that holds it."
        );
}
