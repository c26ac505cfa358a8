using System.Text;

namespace Orleans.Partitions.Core.Text;

/// <summary>Lists as people write them, such as the names of columns.</summary>
internal static class Lists
{
    /// <summary>Splits at commas and trims. Double quotes around an item keep its commas and spaces, and <c>""</c> in them is a quote.</summary>
    public static IReadOnlyList<string> Split(string text)
    {
        var items = new List<string>();
        for (var rest = text.AsSpan(); ; rest = rest[1..])
        {
            var item = new StringBuilder();
            var quoted = (rest = rest.TrimStart()).StartsWith('"');
            while (rest.StartsWith('"'))
            {
                var length = rest[1..].IndexOf('"');
                item.Append(
                    length >= 0
                        ? rest.Slice(1, length)
                        : throw new InvalidOptionException($"'{text}' has a quote that is not closed.")
                );
                rest = rest[(length + 2)..];
                item.Append(rest.StartsWith('"') ? "\"" : "");
            }

            var end = rest.IndexOf(',') is >= 0 and var comma ? comma : rest.Length;
            item.Append(rest[..end].TrimEnd());
            items.Add(
                quoted || item.Length > 0
                    ? item.ToString()
                    : throw new InvalidOptionException($"'{text}' has an empty item. Put one comma between items.")
            );
            if ((rest = rest[end..]).IsEmpty)
            {
                return items;
            }
        }
    }

    /// <summary>The text that <see cref="Split"/> reads as these items, with quotes only where they are needed.</summary>
    public static string Join(IEnumerable<string> items) =>
        string.Join(
            ',',
            items.Select(item =>
                item is "" or ['"', ..] || item.Contains(',', StringComparison.Ordinal) || item.Trim() != item
                    ? $"\"{item.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
                    : item
            )
        );
}
