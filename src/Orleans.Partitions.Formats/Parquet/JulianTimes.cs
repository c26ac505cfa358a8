using NodaTime;
using NodaTime.Text;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Converts days and times from Spark's legacy calendar to the Gregorian one, so that each keeps the date and the time
/// of day that its writer saw.
/// </summary>
/// <param name="zoneName">The writer's time zone. UTC stands in for one that is missing or unknown.</param>
internal sealed class JulianTimes(string? zoneName)
{
    // These three count from 1970-01-01.
    private const long FirstGregorianDay = -141_427;
    private const long JulianMarchOfYearZero = -719_470;
    private const long StartOf1900 = -2_208_988_800 * TimeSpan.MicrosecondsPerSecond;

    // The zone rules take a while to load, and most files have no time that needs them.
    private readonly Lazy<DateTimeZone> _zone = new(() => FindZone(zoneName));

    /// <summary>The Gregorian day with the same year, month and day of the month.</summary>
    /// <remarks>A leap day that only the Julian calendar has becomes the first of March.</remarks>
    public static long RebaseDay(long day)
    {
        if (day >= FirstGregorianDay)
        {
            return day;
        }

        // With years that start in March, the calendars drift a day apart at the start of three centuries in four.
        const int DaysInFourYears = 1461;
        var year = FloorDivide(4 * (day - JulianMarchOfYearZero) + 3, DaysInFourYears);
        return day + 2 - FloorDivide(year, 100) + FloorDivide(year, 400);
    }

    /// <summary>Converts microseconds since 1970.</summary>
    public long Rebase(long time) => time >= StartOf1900 ? time : RebaseBefore1900(time);

    private static long FloorDivide(long value, long divisor) => (value / divisor) - (value % divisor < 0 ? 1 : 0);

    private static long Microseconds(Offset offset) => offset.Seconds * TimeSpan.MicrosecondsPerSecond;

    /// <summary>A zone's present offset outside daylight saving time, in either hemisphere.</summary>
    private static Offset StandardOffset(DateTimeZone zone) =>
        Offset.Min(
            zone.GetUtcOffset(Instant.FromUtc(2037, 1, 1, 0, 0)),
            zone.GetUtcOffset(Instant.FromUtc(2037, 7, 1, 0, 0))
        );

    /// <summary>The offset that the zone really had at a local time before 1900.</summary>
    private static Offset HistoricalOffset(DateTimeZone zone, long localTime)
    {
        // No zone has a rule as early as this, and the library's years do not go back as far as Parquet's.
        const long Earliest = FirstGregorianDay * TimeSpan.MicrosecondsPerDay;
        var ticks = Math.Clamp(localTime, Earliest, 0) * TimeSpan.TicksPerMicrosecond;
        var mapping = zone.MapLocal(Instant.FromUnixTimeTicks(ticks).InUtc().LocalDateTime);

        // Like Spark, take the offset from before a gap in local time, and the one from after an overlap.
        return mapping.Count == 0 ? mapping.EarlyInterval.WallOffset : mapping.LateInterval.WallOffset;
    }

    /// <summary>Finds a zone by the names that Java's <c>TimeZone</c> takes.</summary>
    private static DateTimeZone FindZone(string? name)
    {
        if (name is null)
        {
            return DateTimeZone.Utc;
        }

        if (name is ['G', 'M', 'T', '+' or '-', ..])
        {
            var offset = OffsetPattern.CreateWithInvariantCulture(name.Contains(':') ? "+H:mm" : "+H").Parse(name[3..]);
            return offset.Success ? DateTimeZone.ForOffset(offset.Value) : DateTimeZone.Utc;
        }

        return DateTimeZoneProviders.Tzdb.GetZoneOrNull(ExpandJavaAlias(name)) ?? DateTimeZone.Utc;
    }

    private static string ExpandJavaAlias(string name) =>
        name switch
        {
            "ACT" => "Australia/Darwin",
            "AET" => "Australia/Sydney",
            "AGT" => "America/Argentina/Buenos_Aires",
            "ART" => "Africa/Cairo",
            "AST" => "America/Anchorage",
            "BET" => "America/Sao_Paulo",
            "BST" => "Asia/Dhaka",
            "CAT" => "Africa/Harare",
            "CNT" => "America/St_Johns",
            "CST" => "America/Chicago",
            "CTT" => "Asia/Shanghai",
            "EAT" => "Africa/Addis_Ababa",
            "ECT" => "Europe/Paris",
            "IET" => "America/Indiana/Indianapolis",
            "IST" => "Asia/Kolkata",
            "JST" => "Asia/Tokyo",
            "MIT" => "Pacific/Apia",
            "NET" => "Asia/Yerevan",
            "NST" => "Pacific/Auckland",
            "PLT" => "Asia/Karachi",
            "PNT" => "America/Phoenix",
            "PRT" => "America/Puerto_Rico",
            "PST" => "America/Los_Angeles",
            "SST" => "Pacific/Guadalcanal",
            "VST" => "Asia/Ho_Chi_Minh",
            _ => name,
        };

    // The legacy calendar knows no zone rules before 1900, and applies the zone's present standard offset to those
    // times. The true offset was usually the town's own mean time, which differs by some minutes.
    private long RebaseBefore1900(long time)
    {
        var zone = _zone.Value;
        var legacyLocal = time + Microseconds(StandardOffset(zone));
        var day = FloorDivide(legacyLocal, TimeSpan.MicrosecondsPerDay);
        var local = legacyLocal + (RebaseDay(day) - day) * TimeSpan.MicrosecondsPerDay;
        return local - Microseconds(HistoricalOffset(zone, local));
    }
}
