using System.Runtime.CompilerServices;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Parses dates as days since 1970. A time of midnight is allowed unless the type was inferred.</summary>
internal readonly struct DateParser : IValueParser<int>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPlain(ReadOnlySpan<byte> text, ColumnPlan plan, out int value) =>
        FastParse.TryDate(text, out value);

    public static bool TryAny(ReadOnlySpan<byte> text, ColumnPlan plan, out int value)
    {
        var refused =
            Traits.Zoned | Traits.Nanoseconds | (plan.Origin == TypeOrigin.Inferred ? Traits.Time : Traits.None);
        var isTime = plan.TryTime(text, refused, out var microseconds);
        value = (int)(microseconds / TimeSpan.MicrosecondsPerDay);
        return isTime && microseconds % TimeSpan.MicrosecondsPerDay == 0;
    }
}
