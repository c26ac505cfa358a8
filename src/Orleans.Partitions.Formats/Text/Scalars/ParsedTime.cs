using System.Runtime.CompilerServices;
using System.Text;

namespace Orleans.Partitions.Formats.Text.Scalars;

/// <summary>
/// A date as it was written, perhaps with a time and an offset. It may still be undecided which number is the day.
/// </summary>
internal struct ParsedTime
{
    private const int EpochDayNumber = 719_162;

    private static readonly string[] Months =
    [
        "january",
        "february",
        "march",
        "april",
        "may",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
    ];

    private static readonly string[] Weekdays =
    [
        "monday",
        "tuesday",
        "wednesday",
        "thursday",
        "friday",
        "saturday",
        "sunday",
    ];

    private int _year;
    private int _month;
    private int _day;

    // Microseconds since midnight, less the offset if there is one.
    private long _time;

    public Traits Traits { get; private set; }

    /// <param name="text">The value.</param>
    /// <param name="shortYears">
    /// Whether <c>31/12/24</c> is a date. It is only if the user has said that the year comes last.
    /// </param>
    /// <param name="time">The parsed value.</param>
    public static bool TryParse(ReadOnlySpan<byte> text, bool shortYears, out ParsedTime time)
    {
        time = new ParsedTime { Traits = Traits.Date };
        var cursor = new ByteCursor(text);
        if (
            text.Length is < 6 or > 64
            || !time.TakeDate(ref cursor, shortYears)
            || !(cursor.AtEnd || time.TakeTime(ref cursor))
        )
        {
            return false;
        }

        time.Traits |= time.Traits.Any(Traits.Zoned) ? Traits.None : Traits.Unzoned;
        return cursor.AtEnd;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsDate(int year, int month, int day) =>
        year is >= 1 and <= 9999
        && month is >= 1 and <= 12
        && day >= 1
        && (day <= 28 || day <= DateTime.DaysInMonth(year, month));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int DaysSinceEpoch(int year, int month, int day) =>
        new DateOnly(year, month, day).DayNumber - EpochDayNumber;

    /// <summary>
    /// Microseconds since 1970, in UTC if it has an offset. Fails if it needs another order of day and month.
    /// </summary>
    public readonly bool TryResolve(DateOrder? order, out long microseconds)
    {
        var dayFirst = Traits.Any(Traits.DayFirst) || (Traits.Any(Traits.EitherOrder) && order == DateOrder.DayFirst);
        var days = dayFirst ? DaysSinceEpoch(_year, _day, _month) : DaysSinceEpoch(_year, _month, _day);
        microseconds = (days * TimeSpan.MicrosecondsPerDay) + _time;
        return !Traits.Any(Traits.DayFirst | Traits.MonthFirst | Traits.EitherOrder)
            || order == (dayFirst ? DateOrder.DayFirst : DateOrder.MonthFirst);
    }

    /// <summary>The number of the month that the word names or abbreviates, or zero.</summary>
    public static int MonthOf(ReadOnlySpan<byte> word) => Find(Months, word);

    private static int Find(string[] names, ReadOnlySpan<byte> word)
    {
        for (var i = 0; i < names.Length && word.Length >= 3; i++)
        {
            // A name may be cut to three letters, and September to "Sept".
            var hasRightLength =
                word.Length == 3 || word.Length == names[i].Length || (word.Length == 4 && names[i] == "september");
            if (hasRightLength && Ascii.EqualsIgnoreCase(word, names[i].AsSpan(0, word.Length)))
            {
                return i + 1;
            }
        }

        return 0;
    }

    private bool TakeDate(ref ByteCursor cursor, bool shortYears)
    {
        var word = cursor.TakeLetters();
        if (!word.IsEmpty && Find(Weekdays, word) > 0)
        {
            Traits |= Traits.NotIso;
            cursor.Take(',');
            cursor.Take(' ');
            word = cursor.TakeLetters();
        }

        if (!word.IsEmpty)
        {
            _month = MonthOf(word);
            cursor.Take('.');
            _day = cursor.TakeAny(" -"u8) == 0 ? -1 : cursor.TakeNumber(1, 2);
            cursor.Take(',');
            return cursor.TakeAny(" -"u8) != 0 && TakeLastYear(ref cursor, shortYears) && IsDate(_year, _month, _day);
        }

        var length = cursor.Rest.Length;
        var first = cursor.TakeNumber(1, 4);
        var digits = length - cursor.Rest.Length;
        var separator = cursor.TakeAny("-/. "u8);
        return separator != 0
            && digits switch
            {
                4 => TakeAfterYear(ref cursor, first, separator),
                1 or 2 when cursor.AtDigit => TakeOpenOrder(ref cursor, first, separator, shortYears),
                1 or 2 => TakeAfterDay(ref cursor, first, separator, shortYears),
                _ => false,
            };
    }

    // With points, a single digit is more likely part of a version, as in 2024.1.3.
    private bool TakeAfterYear(ref ByteCursor cursor, int year, char separator)
    {
        var fewest = separator == '.' ? 2 : 1;
        var length = cursor.Rest.Length;
        _year = year;
        _month = cursor.TakeNumber(fewest, 2);
        _day = cursor.Take(separator) ? cursor.TakeNumber(fewest, 2) : -1;
        Traits |= separator == '-' && length - cursor.Rest.Length == 5 ? Traits.None : Traits.NotIso;
        return separator != ' ' && IsDate(_year, _month, _day);
    }

    private bool TakeAfterDay(ref ByteCursor cursor, int day, char separator, bool shortYears)
    {
        _day = day;
        _month = MonthOf(cursor.TakeLetters());
        return cursor.Take(separator) && TakeLastYear(ref cursor, shortYears) && IsDate(_year, _month, _day);
    }

    // The first number is held as the month until the order is known.
    private bool TakeOpenOrder(ref ByteCursor cursor, int first, char separator, bool shortYears)
    {
        _month = first;
        _day = cursor.TakeNumber(1, 2);
        if (separator == ' ' || !cursor.Take(separator) || !TakeLastYear(ref cursor, shortYears))
        {
            return false;
        }

        var (monthFirst, dayFirst) = (IsDate(_year, _month, _day), IsDate(_year, _day, _month));
        Traits |= (monthFirst, dayFirst) switch
        {
            _ when _month == _day => Traits.None,
            (false, _) => Traits.DayFirst,
            (_, false) => Traits.MonthFirst,
            _ => Traits.EitherOrder,
        };
        return monthFirst || dayFirst;
    }

    private bool TakeLastYear(ref ByteCursor cursor, bool shortYears)
    {
        var length = cursor.Rest.Length;
        _year = cursor.TakeNumber(2, 4);
        var digits = length - cursor.Rest.Length;
        if (digits == 2)
        {
            _year += _year < 69 ? 2000 : 1900;
        }

        Traits |= Traits.NotIso;
        return digits == 4 || (digits == 2 && shortYears);
    }

    private bool TakeTime(ref ByteCursor cursor)
    {
        var separated = cursor.Take(", "u8) || cursor.TakeAny("Tt "u8) != 0;
        var hour = cursor.TakeNumber(1, 2);
        var minute = cursor.Take(':') ? cursor.TakeNumber(2, 2) : -1;
        var hasSeconds = cursor.Take(':');
        var second = hasSeconds ? cursor.TakeNumber(2, 2) : 0;
        var fraction = hasSeconds && cursor.TakeAny(".,"u8) != 0 ? TakeFraction(ref cursor) : 0;
        _ = cursor.Take(' ') || cursor.Take("\u202F"u8);
        var isAfternoon = cursor.TakeWord("pm"u8);
        if (isAfternoon || cursor.TakeWord("am"u8))
        {
            var halfDay = isAfternoon ? 12 : 0;
            hour = hour is >= 1 and <= 12 ? (hour % 12) + halfDay : -1;
            cursor.Take(' ');
        }

        _time = (((((hour * 60L) + minute) * 60) + second) * TimeSpan.MicrosecondsPerSecond) + fraction;
        Traits |= Traits.Time;
        return separated
            && hour is >= 0 and < 24
            && minute is >= 0 and < 60
            && second is >= 0 and < 60
            && fraction >= 0
            && (cursor.AtEnd || TakeOffset(ref cursor));
    }

    private int TakeFraction(ref ByteCursor cursor)
    {
        var digits = cursor.TakeDigits();
        var microseconds = 0;
        for (var i = 0; i < 6; i++)
        {
            microseconds = (microseconds * 10) + (i < digits.Length ? digits[i] - '0' : 0);
        }

        Traits |= digits.TrimEnd((byte)'0').Length > 6 ? Traits.Nanoseconds : Traits.None;
        return digits.IsEmpty ? -1 : microseconds;
    }

    private bool TakeOffset(ref ByteCursor cursor)
    {
        Traits |= Traits.Zoned;
        if ((cursor.TakeWord("z"u8) || cursor.TakeWord("utc"u8) || cursor.TakeWord("gmt"u8)) && cursor.AtEnd)
        {
            return true;
        }

        var sign = cursor.TakeAny("+-"u8);
        var hours = cursor.TakeNumber(2, 2);
        var minutes = cursor.Take(':') || cursor.AtDigit ? cursor.TakeNumber(2, 2) : 0;
        _time += (sign == '-' ? 1 : -1) * ((hours * 60) + minutes) * TimeSpan.MicrosecondsPerMinute;
        return sign != 0 && hours is >= 0 and <= 18 && minutes is >= 0 and < 60;
    }
}
