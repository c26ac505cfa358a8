namespace Orleans.Partitions.Core.Table;

/// <summary>Shortens the bounds of a string column as Delta does, so that they still bound it in UTF-8 order.</summary>
internal static class StringBounds
{
    public const int Prefix = 32;

    private const string Greatest = "\U0010FFFF";
    private const char GreatestAscii = '\u007F';

    public static string? Min(string value, int prefix = Prefix) => prefix == 0 ? null : value[..Cut(value, prefix)];

    /// <summary>Null when no short string is above the value.</summary>
    public static string? Max(string value, int prefix = Prefix)
    {
        for (var cut = Cut(value, prefix); prefix > 0 && cut <= 2 * prefix; cut += Greatest.Length)
        {
            if (cut == value.Length)
            {
                return value;
            }

            if (!value.AsSpan(cut).StartsWith(Greatest))
            {
                return value[..cut] + (value[cut] < GreatestAscii ? GreatestAscii.ToString() : Greatest);
            }
        }

        return null;
    }

    private static int Cut(string value, int prefix) =>
        value.Length <= prefix ? value.Length
        : char.IsLowSurrogate(value[prefix]) ? prefix + 1
        : prefix;
}
