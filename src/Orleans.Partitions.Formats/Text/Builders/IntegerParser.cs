using System.Numerics;
using System.Runtime.CompilerServices;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

internal readonly struct IntegerParser<T> : IValueParser<T>
    where T : IBinaryInteger<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out T value)
    {
        var isInteger = Plain.TryInteger(text, out var whole);
        value = T.CreateTruncating(whole);
        return isInteger && long.CreateTruncating(value) == whole;
    }

    public static bool TryAny(ReadOnlySpan<byte> text, Reading reading, out T value)
    {
        value = T.Zero;
        return reading.TryNumber(text, isWhole: true, out var number) && number.TryInteger(out value);
    }
}
