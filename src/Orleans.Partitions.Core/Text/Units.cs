using System.Buffers;
using System.Globalization;

namespace Orleans.Partitions.Core.Text;

/// <summary>Parses and formats sizes, durations and counts as people write them, the same in every locale.</summary>
internal static class Units
{
    private static readonly SearchValues<char> NumberCharacters = SearchValues.Create("0123456789.");

    private static readonly string[] BinarySizes = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];

    /// <summary>Reads <c>64MiB</c>, <c>1.5 GB</c> or a bare number of bytes. A part of a byte is dropped.</summary>
    public static long ParseSize(string text) =>
        Scale(text, BytesOfUnit)
        ?? throw new InvalidOptionException(
            $"'{text}' is not a size. Give a number of bytes, or add KB, MB, GB or TB (powers of 1,000) "
                + "or KiB, MiB, GiB or TiB (powers of 1,024)."
        );

    /// <summary>Reads <c>7d</c>, <c>1.5h</c> and the like. Only zero may go without a unit.</summary>
    public static TimeSpan ParseDuration(string text)
    {
        var ticks = text.Trim() == "0" ? 0 : Scale(text, TicksOfUnit);
        return ticks is not null
            ? TimeSpan.FromTicks(ticks.Value)
            : throw new InvalidOptionException(
                $"'{text}' is not a duration. Give a number and one of ms, s, m, h, d or w, such as 7d."
            );
    }

    /// <summary>Three or four digits and a binary unit: <c>20.5 KiB</c>.</summary>
    public static string Size(long bytes)
    {
        double value = bytes;
        var unit = 0;
        for (; value >= 1023.5; unit++)
        {
            value /= 1024;
        }

        var format = value switch
        {
            < 10 => "0.##",
            < 100 => "0.#",
            _ => "0",
        };
        return $"{value.ToString(format, CultureInfo.InvariantCulture)} {BinarySizes[unit]}";
    }

    /// <summary>A count with separators, such as <c>1,234</c>.</summary>
    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    /// <summary>A count with its noun, such as <c>1 row</c> or <c>1,234 rows</c>.</summary>
    public static string Count(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>A percentage such as <c>49.8%</c>, with more decimals for a small share.</summary>
    public static string Percent(double percent)
    {
        var format = percent switch
        {
            0 or >= 1 => "0.0",
            >= 0.1 => "0.00",
            _ => "0.000",
        };
        return percent.ToString(format, CultureInfo.InvariantCulture) + "%";
    }

    /// <summary>A band in words, such as <c>64 MiB to 256 MiB, at most 100 rows</c>.</summary>
    public static string Band(SizeBand band)
    {
        var bytes = Sides(band.MinBytes, band.MaxBytes, Size, suffix: "");
        var rows = Sides(band.MinRows, band.MaxRows, Count, suffix: " rows");
        return string.Join(", ", new[] { bytes, rows }.OfType<string>());
    }

    private static string? Sides(long? min, long? max, Func<long, string> format, string suffix) =>
        (min, max) switch
        {
            ({ } low, { } high) => $"{format(low)} to {format(high)}{suffix}",
            ({ } low, null) => $"at least {format(low)}{suffix}",
            (null, { } high) => $"at most {format(high)}{suffix}",
            _ => null,
        };

    private static long? BytesOfUnit(string unit) =>
        unit switch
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
        };

    private static long? TicksOfUnit(string unit) =>
        unit switch
        {
            "MS" => TimeSpan.TicksPerMillisecond,
            "S" => TimeSpan.TicksPerSecond,
            "M" => TimeSpan.TicksPerMinute,
            "H" => TimeSpan.TicksPerHour,
            "D" => TimeSpan.TicksPerDay,
            "W" => TimeSpan.TicksPerDay * 7,
            _ => null,
        };

    /// <summary>A number times its unit. Null if the text is not of that form, or the product is too large.</summary>
    private static long? Scale(string text, Func<string, long?> factorOf)
    {
        var trimmed = text.AsSpan().Trim();
        var digits = trimmed.IndexOfAnyExcept(NumberCharacters) is >= 0 and var end ? end : trimmed.Length;
        var numberText = trimmed[..digits];
        var unit = trimmed[digits..].TrimStart().ToString().ToUpperInvariant();
        if (!decimal.TryParse(numberText, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var number))
        {
            return null;
        }

        return factorOf(unit) is { } factor && number <= long.MaxValue / factor ? (long)(number * factor) : null;
    }
}
