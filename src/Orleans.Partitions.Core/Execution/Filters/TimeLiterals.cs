using System.Globalization;
using System.Text.RegularExpressions;
using Orleans.Partitions.Core.Partitioning.Time;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>
/// Reads a filter's dates and times in the forms that programs print, with any number of digits after the second.
/// Forms that could mean two things, such as <c>01/02/2026</c> or a zone's name without its offset, are not read.
/// </summary>
internal static partial class TimeLiterals
{
    private const int MicrosecondDigits = 6;

    private static readonly int EpochDay = DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber;
    private static readonly string[] MonthNames = DateTimeFormatInfo.InvariantInfo.AbbreviatedMonthNames;

    /// <summary>Microseconds since 1970, or null if the text is no time. A time with no offset is in UTC.</summary>
    public static ScaledValue? ParseTimestamp(string text)
    {
        if (Parse(text) is not { } time)
        {
            return null;
        }

        var seconds = (time.Day * TimeSpan.SecondsPerDay) + time.SecondOfDay - time.OffsetSeconds;
        var microseconds = time.Fraction.PadRight(MicrosecondDigits, '0')[..MicrosecondDigits];
        var floor = ((Int128)seconds * TimeSpan.MicrosecondsPerSecond) + ToInteger(microseconds);
        return new ScaledValue(floor, IsExact: time.Fraction.Length <= MicrosecondDigits);
    }

    /// <summary>
    /// Days since 1970, or null if the text is no date. Many programs print a date as its midnight, so a midnight in
    /// any offset stands for the date that it is written with. Any other time of day is no date.
    /// </summary>
    public static ScaledValue? ParseDate(string text) =>
        Parse(text) is { SecondOfDay: 0, Fraction: "" } midnight ? new ScaledValue(midnight.Day, IsExact: true) : null;

    private static WrittenTime? Parse(string text)
    {
        var match = Iso8601().Match(text) is { Success: true } iso ? iso : WithMonthName().Match(text);
        if (!match.Success)
        {
            return null;
        }

        var month = match.Groups["monthName"] is { Success: true } name
            ? System.Array.IndexOf(MonthNames, name.Value) + 1
            : Part("month");
        var day = DaysSinceEpoch(Part("year"), month, Part("day"));
        var secondOfDay = SecondOfDay(Part("hour"), Part("minute"), Part("second"));
        var offset = SecondOfDay(Part("offsetHour"), Part("offsetMinute"), Part("offsetSecond"));
        if (day is null || secondOfDay is null || offset is null)
        {
            return null;
        }

        var offsetSeconds = match.Groups["sign"].Value == "-" ? -offset.Value : offset.Value;
        var fraction = match.Groups["fraction"].Value.TrimEnd('0');
        return new WrittenTime(day.Value, secondOfDay.Value, fraction, offsetSeconds);

        int Part(string group) => match.Groups[group] is { Success: true } part ? ToInteger(part.Value) : 0;
    }

    // The calendar repeats every 400 years, which reaches the years that DateOnly does not.
    private static long? DaysSinceEpoch(int year, int month, int day)
    {
        var cycles = (year / 400) - 1;
        var sameYear = year - (400 * cycles);
        if (month is < 1 or > 12 || day < 1 || day > DateTime.DaysInMonth(sameYear, month))
        {
            return null;
        }

        return ((long)cycles * Gregorian.DaysIn400Years) + new DateOnly(sameYear, month, day).DayNumber - EpochDay;
    }

    private static int? SecondOfDay(int hour, int minute, int second) =>
        hour < 24 && minute < 60 && second < 60 ? (hour * 3600) + (minute * 60) + second : null;

    private static int ToInteger(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);

    [GeneratedRegex(
        """
            ^\s*
            (?<year> [+-]? [0-9]{4,7} ) - (?<month> [0-9]{2} ) - (?<day> [0-9]{2} )
            (
                [Tt\s] (?<hour> [0-9]{2} )
                ( : (?<minute> [0-9]{2} ) ( : (?<second> [0-9]{2} ) ( [.,] (?<fraction> [0-9]* ) )? )? )?
                (
                    \s?
                    (
                        [Zz] | UTC | GMT
                        | (?<sign> [+-] ) (?<offsetHour> [0-9]{2} | [0-9] (?![0-9]) )
                          ( :? (?<offsetMinute> [0-9]{2} ) ( :? (?<offsetSecond> [0-9]{2} ) )? )?
                    )
                    # Java and Go name the zone after its offset, which has already fixed the instant.
                    ( \[ [^\]]+ \] | (?<= [+-][0-9]{4} ) \s [A-Z]{3,5} )?
                )?
            )?
            \s*$
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Iso8601();

    // "Thu, 01 Jan 2026 12:00:00 GMT" is the form of HTTP, "Thu Jan 01 2026 13:00:00 GMT+0100 (Central European
    // Standard Time)" of JavaScript's Date, and "Thu Jan 01 12:00:00 UTC 2026" of Java's.
    [GeneratedRegex(
        """
            ^\s* (Mon|Tue|Wed|Thu|Fri|Sat|Sun) ,? \s
            (
                (?<day> [0-9]{1,2} ) \s (?<monthName> [A-Z][a-z]{2} )
                | (?<monthName> [A-Z][a-z]{2} ) \s (?<day> [0-9]{2} )
            )
            ( \s (?<year> [0-9]{4} ) )?
            \s (?<hour> [0-9]{2} ) : (?<minute> [0-9]{2} ) : (?<second> [0-9]{2} )
            \s ( UTC | GMT | (GMT)? (?<sign> [+-] ) (?<offsetHour> [0-9]{2} ) :? (?<offsetMinute> [0-9]{2} ) )
            (?(year) ( \s \( [^)]* \) )? | \s (?<year> [0-9]{4} ) )
            \s*$
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex WithMonthName();

    /// <summary>A time as it was written, before its offset is applied.</summary>
    /// <param name="Day">The days since 1970.</param>
    /// <param name="SecondOfDay">The whole seconds since midnight.</param>
    /// <param name="Fraction">The digits after the second, without trailing zeros.</param>
    /// <param name="OffsetSeconds">How far the clock is ahead of UTC.</param>
    private readonly record struct WrittenTime(long Day, int SecondOfDay, string Fraction, int OffsetSeconds);
}
