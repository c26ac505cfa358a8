using System.Globalization;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Partitioning.Time;

/// <summary>Calendar arithmetic on days since 1970, for years far outside those that .NET's dates hold.</summary>
internal static class Gregorian
{
    /// <summary>The calendar repeats after this many days, and so do the days of the week.</summary>
    public const int DaysIn400Years = 146_097;

    private const int EpochDayNumber = 719_162;

    public static long FirstOfMonth(long day) => day - SameDateInRange(day).Day + 1;

    public static long FirstOfYear(long day) => day - SameDateInRange(day).DayOfYear + 1;

    /// <summary>The day as <c>2024-10-27</c>.</summary>
    public static string Format(long day)
    {
        var date = SameDateInRange(day);
        var year = date.Year + (400 * FloorDivide(day, DaysIn400Years));
        return string.Create(CultureInfo.InvariantCulture, $"{year:0000}-{date.Month:00}-{date.Day:00}");
    }

    /// <summary>Divides by a positive number, and rounds down even before 1970.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long FloorDivide(long value, long divisor)
    {
        var (quotient, remainder) = Math.DivRem(value, divisor);
        return remainder < 0 ? quotient - 1 : quotient;
    }

    /// <summary>What is left after <see cref="FloorDivide"/>. It is never negative.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Remainder(long value, long divisor)
    {
        var remainder = value % divisor;
        return remainder < 0 ? remainder + divisor : remainder;
    }

    private static DateOnly SameDateInRange(long day) =>
        DateOnly.FromDayNumber(EpochDayNumber + (int)Remainder(day, DaysIn400Years));
}
