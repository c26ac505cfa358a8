using System.Buffers;
using System.Globalization;

namespace Orleans.Partitions.Core.Text;

/// <summary>Sizes, durations and counts as people write them, the same in every locale.</summary>
internal static class Units
{
    private static readonly SearchValues<char> NumberCharacters = SearchValues.Create("0123456789.");

    private static readonly string[] BinarySizes = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];

    /// <summary>Reads <c>64MiB</c>, <c>1.5 GB</c> or a bare number of bytes. A part of a byte is dropped.</summary>
    public static long ParseSize(string text) => Scale(text, unit => unit switch
            {
                "" or "B" => 1,
                "KB" => 1_000,
                "MB" => 1_000_000,
                "GB" => 1_000_000_000,
                "TB" => 1_000_000_000_000,
                "KIB" => 1L << 10,
                "MIB" => 1L << 20,
                "GIB" => 1L << 30,
                "TIB" => 1L << 40,
                _ => null,
            }) ?? throw new InvalidOptionException($"'{text}' is not a size. Give a number of bytes, or add KB, MB, GB or TB (powers of 1,000) or KiB, MiB, GiB or TiB (powers of 1,024).");

    /// <summary>Reads <c>7d</c>, <c>1.5h</c> and the like. Only zero may go without a unit.</summary>
    public static TimeSpan ParseDuration(string text) =>
        TimeSpan.FromTicks(Scale(text.Trim() == "0" ? "0s" : text, unit => unit switch
                {
                    "MS" => TimeSpan.TicksPerMillisecond,
                    "S" => TimeSpan.TicksPerSecond,
                    "M" => TimeSpan.TicksPerMinute,
                    "H" => TimeSpan.TicksPerHour,
                    "D" => TimeSpan.TicksPerDay,
                    "W" => TimeSpan.TicksPerDay * 7,
                    _ => null,
                }) ?? throw new InvalidOptionException($"'{text}' is not a duration. Give a number and one of ms, s, m, h, d or w, such as 7d."));

    /// <summary>Three or four digits and a binary unit: <c>20.5 KiB</c>.</summary>
    public static string Size(long bytes)
    {
        var (value, unit) = ((double)bytes, 0);
        while (value >= 1023.5)
        {
            (value, unit) = (value / 1024, unit + 1);
        }

        return $"{value.ToString(value < 10 ? "0.##" : value < 100 ? "0.#" : "0", CultureInfo.InvariantCulture)} {BinarySizes[unit]}";
    }

    /// <summary><c>1,234</c>.</summary>
    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    /// <summary><c>1 row</c>, <c>1,234 rows</c>.</summary>
    public static string Count(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary><c>49.8%</c>, with more decimals for a small share.</summary>
    public static string Percent(double percent) =>
        percent.ToString(
            percent is 0 or >= 1 ? "0.0"
                : percent >= 0.1 ? "0.00"
                : "0.000",
            CultureInfo.InvariantCulture
        ) + "%";

    /// <summary><c>64 MiB to 256 MiB, at most 100 rows</c>.</summary>
    public static string Band(SizeBand band) =>
        string.Join(
            ", ",
            new[]
            {
                Sides(band.MinBytes, band.MaxBytes, Size, ""),
                Sides(band.MinRows, band.MaxRows, Count, " rows"),
            }.OfType<string>()
        );

    private static string? Sides(long? min, long? max, Func<long, string> format, string suffix) =>
        (min, max) switch
        {
            ({ } low, { } high) => $"{format(low)} to {format(high)}{suffix}",
            ({ } low, null) => $"at least {format(low)}{suffix}",
            (null, { } high) => $"at most {format(high)}{suffix}",
            _ => null,
        };

    // Null when the text is not a number and a known unit, or the product does not fit.
    private static long? Scale(string text, Func<string, long?> factorOf)
    {
        var trimmed = text.AsSpan().Trim();
        var digits = trimmed.IndexOfAnyExcept(NumberCharacters) is >= 0 and var end ? end : trimmed.Length;
        return
            decimal.TryParse(
                trimmed[..digits],
                NumberStyles.AllowDecimalPoint,
                CultureInfo.InvariantCulture,
                out var number
            )
            && factorOf(trimmed[digits..].TrimStart().ToString().ToUpperInvariant()) is { } factor
            && number <= long.MaxValue / factor
            ? (long)(number * factor)
            : null;
    }
}
