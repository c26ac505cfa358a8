using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Casting;
using Orleans.Partitions.Kernels;
using Orleans.Partitions.Schemas;

namespace Orleans.Partitions.Records;

/// <summary>A codec of single values, which reads any column whose values convert to its own type.</summary>
internal abstract class PrimitiveCodec<T> : ValueCodec<T>
{
    public sealed override T[] Decode(ArrayData data, string name)
    {
        var context = new CastContext(name, (_, reason) => throw Unfit(name, reason.Split(". ")[0])) { Trusted = true };
        var stored = Cast.To(DeltaTypes.Field(name, data.DataType), data, TypeFor(data.DataType), context);
        var values = new T[data.Length];
        var valid = stored.Validity();
        try
        {
            for (var row = 0; row < values.Length; row++)
            {
                values[row] = valid[row] ? Get(stored, row) : default!;
            }
        }
        catch (Exception error) when (error is ArithmeticException or ArgumentException or FormatException)
        {
            throw Unfit(name, error.Message.TrimEnd('.'));
        }

        return values;
    }

    protected abstract T Get(ArrayData data, int row);

    private static InvalidInputException Unfit(string name, string reason) =>
        new(
            $"Column '{name}' has a value that {typeof(T).Name} cannot hold: {reason}. Give the property another type."
        );
}

/// <summary>Values that are stored as a fixed-width number.</summary>
/// <param name="natural">The table type of a new column.</param>
/// <param name="store">Gives the stored form in a column type, or null if that cannot hold the value.</param>
/// <param name="load">Undoes that.</param>
/// <param name="suits">The other column types that values are written straight into.</param>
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
            stored[row] = !present[row]
                ? default
                : store(values[row], type)
                    ?? throw new InvalidInputException(
                        FormattableString.Invariant(
                            $"Column '{name}' is {type.DeltaName()}, which cannot hold {values[row]}. Round the value, or create the table with a type that holds it."
                        )
                    );
        }

        return Build(type, present, [new ArrowBuffer(memory)]);
    }

    protected override T Get(ArrayData data, int row) => load(data.Fixed<TStored>()[row], data.DataType);
}

internal sealed class BooleanCodec : PrimitiveCodec<bool>
{
    public override IArrowType Type => BooleanType.Default;

    public override ArrayData Encode(bool[] values, bool[] present, IArrowType type, string name) =>
        Build(type, present, [Bits(values)]);

    protected override bool Get(ArrayData data, int row) => BitUtility.GetBit(data.Buffers[1].Span, data.Offset + row);
}

/// <summary>Values that are stored as a string or as binary.</summary>
internal sealed class BytesCodec<T>(
    IArrowType natural,
    Action<T, ArrayBufferWriter<byte>> store,
    Func<ReadOnlySpan<byte>, T> load
) : PrimitiveCodec<T>
{
    public override IArrowType Type => natural;

    public override ArrayData Encode(T[] values, bool[] present, IArrowType type, string name)
    {
        var offsets = new byte[(values.Length + 1) * sizeof(int)];
        var ends = MemoryMarshal.Cast<byte, int>(offsets.AsSpan())[1..];
        var bytes = new ArrayBufferWriter<byte>();
        try
        {
            for (var row = 0; row < values.Length; row++)
            {
                if (present[row])
                {
                    store(values[row], bytes);
                }

                ends[row] = bytes.WrittenCount;
            }
        }
        catch (EncoderFallbackException error)
        {
            throw new InvalidInputException(
                $"Column '{name}' has text with half of a surrogate pair, which UTF-8 cannot hold. Correct the text.",
                error
            );
        }

        return Build(type, present, [new ArrowBuffer(offsets), new ArrowBuffer(bytes.WrittenMemory)]);
    }

    protected override T Get(ArrayData data, int row) =>
        load(data.Buffers[2].Span[data.ValueOffsets()[row]..data.ValueOffsets()[row + 1]]);
}
