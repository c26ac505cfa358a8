using System.Globalization;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>A part of every day, in UTC. It includes its start and not its end, and may pass midnight.</summary>
internal sealed record UpkeepHours(TimeOnly Start, TimeOnly End)
{
    /// <summary>Reads <c>02:00-04:00</c>. Null if the text is not of that form, or both times are the same.</summary>
    public static UpkeepHours? TryParse(string text) =>
        text.Split('-') is [var first, var second]
        && Time(first) is { } start
        && Time(second) is { } end
        && start != end
            ? new UpkeepHours(start, end)
            : null;

    public bool Contains(DateTimeOffset time) => TimeOfDay(time).IsBetween(Start, End);

    /// <summary>How long it is from that time until the hours begin. Zero within them.</summary>
    public TimeSpan WaitFrom(DateTimeOffset time) => Contains(time) ? TimeSpan.Zero : Start - TimeOfDay(time);

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{Start:HH:mm}-{End:HH:mm}");

    private static TimeOnly TimeOfDay(DateTimeOffset time) => TimeOnly.FromDateTime(time.UtcDateTime);

    private static TimeOnly? Time(string text)
    {
        var spelling = text.Trim() == "24:00" ? "0:00" : text.Trim();
        return TimeOnly.TryParseExact(spelling, "H:mm", CultureInfo.InvariantCulture, DateTimeStyles.None, out var time)
            ? time
            : null;
    }
}
