using System.Globalization;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Reads and writes a length of time as Delta's table properties spell it, such as <c>interval 2 weeks 1 day</c>.
/// </summary>
internal static class DeltaInterval
{
    /// <summary>
    /// What stands for "for ever", which Delta cannot spell: a century, which every engine can subtract from today.
    /// </summary>
    public static readonly TimeSpan Longest = TimeSpan.FromDays(36_500);

    private static readonly string[] WrittenUnits = ["days", "hours", "minutes", "seconds", "milliseconds"];

    /// <summary>The length as one number and one unit, which is all that delta-rs reads.</summary>
    public static string Format(TimeSpan length)
    {
        var milliseconds = (long)Math.Ceiling(Math.Min(length.TotalMilliseconds, Longest.TotalMilliseconds));
        var unit = WrittenUnits.First(name => milliseconds % MillisecondsOf(name) == 0);
        return string.Create(CultureInfo.InvariantCulture, $"interval {milliseconds / MillisecondsOf(unit)} {unit}");
    }

    /// <summary>The length of time, or null if the text is not one. The word <c>interval</c> is optional.</summary>
    public static TimeSpan? TryParse(string text)
    {
        var words = text.ToUpperInvariant().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        var terms = words is ["INTERVAL", .. var rest] ? rest : words;
        var ticks = 0.0;
        foreach (var term in terms.Chunk(2))
        {
            if (term is not [var number, var unit] || Count(number) is not { } count || Unit(unit) is not { } length)
            {
                return null;
            }

            ticks += count * length.Ticks;
        }

        return terms.Length == 0 ? null : TimeSpan.FromTicks(long.CreateSaturating(ticks));
    }

    private static long MillisecondsOf(string unit) => (long)Unit(unit.ToUpperInvariant())!.Value.TotalMilliseconds;

    private static double? Count(string text) =>
        double.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var count)
        && double.IsFinite(count)
            ? count
            : null;

    // Months and years vary in length. The longest is taken, so that nothing is deleted early.
    private static TimeSpan? Unit(string word) =>
        word.TrimEnd('S') switch
        {
            "NANOSECOND" => TimeSpan.Zero,
            "MICROSECOND" => TimeSpan.FromMicroseconds(1),
            "MILLISECOND" => TimeSpan.FromMilliseconds(1),
            "SECOND" => TimeSpan.FromSeconds(1),
            "MINUTE" => TimeSpan.FromMinutes(1),
            "HOUR" => TimeSpan.FromHours(1),
            "DAY" => TimeSpan.FromDays(1),
            "WEEK" => TimeSpan.FromDays(7),
            "MONTH" => TimeSpan.FromDays(31),
            "YEAR" => TimeSpan.FromDays(366),
            _ => null,
        };
}
