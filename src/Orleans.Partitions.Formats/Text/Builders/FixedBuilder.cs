using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Builds a column of booleans, numbers, dates or timestamps.</summary>
internal sealed class FixedBuilder<T, TParser>(ColumnPlan plan, Arena arena, int capacity) : ColumnBuilder(plan)
    where T : unmanaged
    where TParser : struct, IValueParser<T>
{
    private readonly ArenaBuffer<T> _values = new(arena, capacity);

    public override bool TryAppend(ReadOnlySpan<byte> text)
    {
        if (!TParser.TryPlain(text, Plan, out var value) && !TParser.TryAny(text, Plan, out value))
        {
            return false;
        }

        Append(value);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AppendPlain(in FieldColumn fields)
    {
        var column = fields;
        var values = _values.Reserve(column.Rows)[..column.Rows];
        var row = Length;
        var rules = Plan;
        while (
            row < values.Length
            && (TryShortLong(column, row, out var value) || TParser.TryPlain(column.Unwrapped(row), rules, out value))
        )
        {
            values[row++] = value;
        }

        Length = row;
    }

    public override ArrayData Finish() => Finish([typeof(T) == typeof(bool) ? PackBits() : _values.First(Length)]);

    protected override void AppendBlank() => Append(default);

    // Parses up to eight characters of a long column in one word. For any other type this compiles to false.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryShortLong(in FieldColumn fields, int row, out T value)
    {
        long number = 0;
        var isLong =
            typeof(TParser) == typeof(IntegerParser<long>)
            && fields.TryLastEight(row, out var bytes, out var length)
            && FastParse.TryInteger(bytes, length, out number);
        value = isLong ? Unsafe.BitCast<long, T>(number) : default;
        return isLong;
    }

    private void Append(T value) => _values.Reserve(Length + 1)[Length++] = value;

    private ArrowBuffer PackBits()
    {
        var flags = MemoryMarshal.AsBytes(_values.Reserve(Length)[..Length]);
        var bits = Buffers.Bitmap(Length);
        for (var row = 0; row < flags.Length; row++)
        {
            bits[row >> 3] |= (byte)(flags[row] << (row & 7));
        }

        return new ArrowBuffer(bits);
    }
}
