using System.Runtime.CompilerServices;
using Apache.Arrow.Types;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

internal readonly struct TimestampParser : IValueParser<long>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out long value) =>
        ((TimestampType)reading.Type).Timezone is null
            ? Plain.TryTimestamp(text, out value)
            : Plain.TryTimestamp(text is [.. var local, (byte)'Z'] ? local : [], out value);

    public static bool TryAny(ReadOnlySpan<byte> text, Reading reading, out long value)
    {
        var refused =
            !((TimestampType)reading.Type).IsTimeZoneAware ? Traits.Zoned
            : reading.Origin == Origin.Declared ? Traits.None
            : Traits.Unzoned;
        return reading.TryTime(
            text,
            refused | (reading.TruncateNanoseconds ? Traits.None : Traits.Nanoseconds),
            out value
        );
    }
}
