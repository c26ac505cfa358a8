using System.Numerics;
using System.Runtime.CompilerServices;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Parses integers of any width.</summary>
internal readonly struct IntegerParser<T> : IValueParser<T>
    where T : IBinaryInteger<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPlain(ReadOnlySpan<byte> text, ColumnPlan plan, out T value)
    {
        var isInteger = FastParse.TryInteger(text, out var whole);
        value = T.CreateTruncating(whole);
        return isInteger && long.CreateTruncating(value) == whole;
    }

    public static bool TryAny(ReadOnlySpan<byte> text, ColumnPlan plan, out T value)
    {
        value = T.Zero;
        return plan.TryNumber(text, isWhole: true, out var number) && number.TryInteger(out value);
    }
}
