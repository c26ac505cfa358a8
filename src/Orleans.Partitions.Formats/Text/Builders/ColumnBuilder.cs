using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Formats.Text.Inference;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Parses values into an Arrow array that lives in an arena.</summary>
internal abstract class ColumnBuilder(Reading reading)
{
    private byte[] _nulls = [];

    public Reading Reading => reading;

    public int Length { get; protected set; }

    /// <param name="reading">How to read the values.</param>
    /// <param name="arena">Holds the array.</param>
    /// <param name="capacity">The number of values that are expected.</param>
    public static ColumnBuilder For(Reading reading, Arena arena, int capacity) =>
        reading.Type switch
        {
            StringType or BinaryType => new BytesBuilder(reading, arena, capacity),
            BooleanType => new FixedBuilder<bool, BooleanParser>(reading, arena, capacity),
            Int8Type => new FixedBuilder<sbyte, IntegerParser<sbyte>>(reading, arena, capacity),
            Int16Type => new FixedBuilder<short, IntegerParser<short>>(reading, arena, capacity),
            Int32Type => new FixedBuilder<int, IntegerParser<int>>(reading, arena, capacity),
            Int64Type => new FixedBuilder<long, IntegerParser<long>>(reading, arena, capacity),
            FloatType => new FixedBuilder<float, FloatParser<float>>(reading, arena, capacity),
            DoubleType => new FixedBuilder<double, FloatParser<double>>(reading, arena, capacity),
            Decimal128Type => new FixedBuilder<Int128, DecimalParser>(reading, arena, capacity),
            Date32Type => new FixedBuilder<int, DateParser>(reading, arena, capacity),
            TimestampType => new FixedBuilder<long, TimestampParser>(reading, arena, capacity),
            StructType => new StructBuilder(reading, arena, capacity),
            _ => new ListBuilder(reading, arena, capacity),
        };

    /// <summary>Appends the value that the text spells, if it fits the type.</summary>
    public virtual bool TryAppend(ReadOnlySpan<byte> text) => false;

    /// <summary>Appends the fields from number <see cref="Length"/> on, up to the first that is not plainly spelt.</summary>
    /// <remarks>This loop and the tokenizer's are optimised from their first call: a load is half over before tiering would reach them.</remarks>
    public virtual void AppendPlain(in FieldColumn fields) { }

    public void AppendNull()
    {
        if (Length >> 3 >= _nulls.Length)
        {
            System.Array.Resize(ref _nulls, (Length >> 2) + 16);
        }

        BitUtility.SetBit(_nulls, Length);
        AppendBlank();
    }

    /// <summary>Takes back all values from that number on, and any that was only begun.</summary>
    public virtual void Truncate(int length)
    {
        for (var row = length; row < Math.Min(Length, 8L * _nulls.Length); row++)
        {
            BitUtility.ClearBit(_nulls, row);
        }

        Length = length;
    }

    public abstract ArrayData Finish();

    /// <summary>Appends what lies under a null.</summary>
    protected abstract void AppendBlank();

    protected ArrayData Finish(ArrowBuffer[] buffers, ArrayData[]? children = null)
    {
        var nulls = BitUtility.CountBits(_nulls);
        var valid = new byte[nulls == 0 ? 0 : BitUtility.ByteCount(Length)];
        for (var i = 0; i < valid.Length; i++)
        {
            valid[i] = i < _nulls.Length ? (byte)~_nulls[i] : byte.MaxValue;
        }

        return new ArrayData(
            reading.Type,
            Length,
            nulls,
            0,
            [nulls == 0 ? ArrowBuffer.Empty : new ArrowBuffer(valid), .. buffers],
            children
        );
    }
}
