using System.Runtime.CompilerServices;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

internal readonly struct DateParser : IValueParser<int>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out int value) =>
        Plain.TryDate(text, out value);

    public static bool TryAny(ReadOnlySpan<byte> text, Reading reading, out int value)
    {
        var refused =
            Traits.Zoned | Traits.Nanoseconds | (reading.Origin == Origin.Inferred ? Traits.Time : Traits.None);
        var isTime = reading.TryTime(text, refused, out var microseconds);
        value = (int)(microseconds / TimeSpan.MicrosecondsPerDay);
        return isTime && microseconds % TimeSpan.MicrosecondsPerDay == 0;
    }
}
