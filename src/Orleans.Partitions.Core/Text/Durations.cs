using System.Globalization;

namespace Orleans.Partitions.Core.Text;

/// <summary>Writes a length of time in the largest unit that divides it, from days down to milliseconds.</summary>
internal static class Durations
{
    private static readonly (string Symbol, string Noun, long Milliseconds)[] LargestFirst =
    [
        ("d", "day", TimeSpan.MillisecondsPerDay),
        ("h", "hour", TimeSpan.MillisecondsPerHour),
        ("m", "minute", TimeSpan.MillisecondsPerMinute),
        ("s", "second", TimeSpan.MillisecondsPerSecond),
        ("ms", "millisecond", 1),
    ];

    /// <summary>As <see cref="Units.ParseDuration"/> reads it, such as <c>90d</c>.</summary>
    public static string Short(TimeSpan length)
    {
        var (count, symbol, _) = InLargestUnit(length);
        return count.ToString(CultureInfo.InvariantCulture) + symbol;
    }

    /// <summary>In words, such as <c>90 days</c>.</summary>
    public static string InWords(TimeSpan length)
    {
        var (count, _, noun) = InLargestUnit(length);
        return Units.Count(count, noun);
    }

    private static (long Count, string Symbol, string Noun) InLargestUnit(TimeSpan length)
    {
        var milliseconds = (long)Math.Ceiling(length.TotalMilliseconds);
        var unit = LargestFirst.First(unit => milliseconds % unit.Milliseconds == 0);
        return (milliseconds / unit.Milliseconds, unit.Symbol, unit.Noun);
    }
}
