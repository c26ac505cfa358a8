namespace Orleans.Partitions.Core.Table;

/// <summary>Shortens the bounds of a string column as Delta does, so that they still bound it in UTF-8 order.</summary>
internal static class StringBounds
{
    public const int Prefix = 32;

    private const string Greatest = "\U0010FFFF";
    private const char GreatestAscii = '\u007F';

    public static string? Min(string value, int prefix = Prefix) => prefix == 0 ? null : value[..Cut(value, prefix)];

    /// <summary>
    /// A prefix of the value, followed by a character above the one that the value has there. Null if no short string
    /// is above the value, because it goes on with the greatest character of all.
    /// </summary>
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

    /// <summary>The length to keep: the prefix, or one more where that would part a surrogate pair.</summary>
    private static int Cut(string value, int prefix)
    {
        if (value.Length <= prefix)
        {
            return value.Length;
        }

        return char.IsLowSurrogate(value[prefix]) ? prefix + 1 : prefix;
    }
}
