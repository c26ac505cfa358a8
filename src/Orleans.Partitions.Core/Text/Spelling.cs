namespace Orleans.Partitions.Core.Text;

/// <summary>Guesses which name a mistyped one was meant to be.</summary>
internal static class Spelling
{
    private const int LongestName = 200;

    public static string? Closest(string typed, IEnumerable<string> names)
    {
        var allowed = typed.Length <= 4 ? 1 : typed.Length / 3 + 1;
        return names
            .Where(name => name.Length <= LongestName && Math.Abs(name.Length - typed.Length) <= allowed)
            .Select(name => (Name: name, Edits: Edits(typed.ToUpperInvariant(), name.ToUpperInvariant())))
            .Where(match => match.Edits <= allowed && match.Edits < typed.Length)
            .OrderBy(match => match.Edits)
            .Select(match => match.Name)
            .FirstOrDefault();
    }

    // Insertions, deletions, replacements and swaps of neighbours.
    private static int Edits(string a, string b)
    {
        var edits = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                edits[i, j] =
                    i == 0 || j == 0
                        ? i + j
                        : Math.Min(
                            Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1,
                            edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)
                        );
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
                }
            }
        }

        return edits[a.Length, b.Length];
    }
}
