using System.Runtime.CompilerServices;
using Apache.Arrow.Types;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Parses timestamps as microseconds since 1970.</summary>
internal readonly struct TimestampParser : IValueParser<long>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPlain(ReadOnlySpan<byte> text, ColumnPlan plan, out long value) =>
        ((TimestampType)plan.Type).Timezone is null
            ? FastParse.TryTimestamp(text, out value)
            : FastParse.TryTimestamp(text is [.. var local, (byte)'Z'] ? local : [], out value);

    public static bool TryAny(ReadOnlySpan<byte> text, ColumnPlan plan, out long value)
    {
        var refused = plan.TruncateNanoseconds ? Traits.None : Traits.Nanoseconds;
        if (!((TimestampType)plan.Type).IsTimeZoneAware)
        {
            refused |= Traits.Zoned;
        }
        else if (plan.Origin != TypeOrigin.Declared)
        {
            refused |= Traits.Unzoned;
        }

        return plan.TryTime(text, refused, out value);
    }
}
