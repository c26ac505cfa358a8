using System.Text;

namespace Orleans.Partitions.Core.Text;

/// <summary>Splits and joins comma-separated lists as people write them, such as the names of columns.</summary>
internal static class CommaList
{
    /// <summary>
    /// Splits at commas, and trims each item. Double quotes around an item keep its commas and spaces, and two quotes
    /// inside them stand for one.
    /// </summary>
    public static IReadOnlyList<string> Split(string text)
    {
        var rest = text.AsSpan();
        List<string> items = [ReadItem(ref rest, text)];
        while (!rest.IsEmpty)
        {
            rest = rest[1..];
            items.Add(ReadItem(ref rest, text));
        }

        return items;
    }

    /// <summary>The text that <see cref="Split"/> reads as these items, with quotes only where needed.</summary>
    public static string Join(IEnumerable<string> items) => string.Join(',', items.Select(QuoteIfNeeded));

    /// <summary>Reads the next item, and leaves <paramref name="rest"/> at the comma after it or empty.</summary>
    private static string ReadItem(ref ReadOnlySpan<char> rest, string whole)
    {
        rest = rest.TrimStart();
        var isQuoted = rest.StartsWith('"');
        var item = new StringBuilder();
        while (rest.StartsWith('"'))
        {
            var length = rest[1..].IndexOf('"');
            if (length < 0)
            {
                throw new InvalidOptionException($"'{whole}' has a quote that is not closed.");
            }

            item.Append(rest.Slice(1, length));
            rest = rest[(length + 2)..];

            // A quote straight after a closing quote is a doubled one. It also opens the next quoted run.
            if (rest.StartsWith('"'))
            {
                item.Append('"');
            }
        }

        var end = rest.IndexOf(',') is >= 0 and var comma ? comma : rest.Length;
        item.Append(rest[..end].TrimEnd());
        rest = rest[end..];
        return isQuoted || item.Length > 0
            ? item.ToString()
            : throw new InvalidOptionException($"'{whole}' has an empty item. Put one comma between items.");
    }

    private static string QuoteIfNeeded(string item)
    {
        var needsQuotes =
            item is "" or ['"', ..] || item.Contains(',', StringComparison.Ordinal) || item.Trim() != item;
        return needsQuotes ? $"\"{item.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : item;
    }
}
