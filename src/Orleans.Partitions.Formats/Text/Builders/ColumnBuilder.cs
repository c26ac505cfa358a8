using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Formats.Text.Inference;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Parses values into an Arrow array that lives in an arena.</summary>
internal abstract class ColumnBuilder(ColumnPlan plan)
{
    // A bit is set for each null. The bitmap reaches only as far as the last null, so a column without any pays
    // nothing.
    private byte[] _nulls = [];

    public ColumnPlan Plan => plan;

    public int Length { get; protected set; }

    /// <param name="plan">How to read the values.</param>
    /// <param name="arena">Holds the array.</param>
    /// <param name="capacity">The number of values that are expected.</param>
    public static ColumnBuilder For(ColumnPlan plan, Arena arena, int capacity) =>
        plan.Type switch
        {
            StringType or BinaryType => new BytesBuilder(plan, arena, capacity),
            BooleanType => new FixedBuilder<bool, BooleanParser>(plan, arena, capacity),
            Int8Type => new FixedBuilder<sbyte, IntegerParser<sbyte>>(plan, arena, capacity),
            Int16Type => new FixedBuilder<short, IntegerParser<short>>(plan, arena, capacity),
            Int32Type => new FixedBuilder<int, IntegerParser<int>>(plan, arena, capacity),
            Int64Type => new FixedBuilder<long, IntegerParser<long>>(plan, arena, capacity),
            FloatType => new FixedBuilder<float, FloatParser<float>>(plan, arena, capacity),
            DoubleType => new FixedBuilder<double, FloatParser<double>>(plan, arena, capacity),
            Decimal128Type => new FixedBuilder<Int128, DecimalParser>(plan, arena, capacity),
            Date32Type => new FixedBuilder<int, DateParser>(plan, arena, capacity),
            TimestampType => new FixedBuilder<long, TimestampParser>(plan, arena, capacity),
            StructType => new StructBuilder(plan, arena, capacity),
            _ => new ListBuilder(plan, arena, capacity),
        };

    /// <summary>Appends the value that the text spells, if it fits the type.</summary>
    public virtual bool TryAppend(ReadOnlySpan<byte> text) => false;

    /// <summary>
    /// Appends fields in a quick loop, starting at row <see cref="Length"/>, until one needs the full parser.
    /// </summary>
    /// <remarks>
    /// This loop and the tokenizer's are marked for full optimisation, because a load is half over before tiered
    /// compilation would reach them.
    /// </remarks>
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

    /// <summary>Shortens the column to that length, and drops any nested value that was begun and not ended.</summary>
    public virtual void Truncate(int length)
    {
        for (var row = length; row < Math.Min(Length, 8L * _nulls.Length); row++)
        {
            BitUtility.ClearBit(_nulls, row);
        }

        Length = length;
    }

    public abstract ArrayData Finish();

    /// <summary>Appends the placeholder that Arrow stores for a null.</summary>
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
            plan.Type,
            Length,
            nulls,
            0,
            [nulls == 0 ? ArrowBuffer.Empty : new ArrowBuffer(valid), .. buffers],
            children
        );
    }
}
