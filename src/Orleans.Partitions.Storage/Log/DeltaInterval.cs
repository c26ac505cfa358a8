using System.Globalization;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Parses a length of time as Delta's table properties spell it, such as <c>interval 2 weeks 1 day</c>.
/// </summary>
internal static class DeltaInterval
{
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
