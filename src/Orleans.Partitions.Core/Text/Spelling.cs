namespace Orleans.Partitions.Core.Text;

/// <summary>Guesses which name a mistyped one was meant to be.</summary>
internal static class Spelling
{
    private const int LongestName = 200;

    /// <summary>The name that is the fewest edits away, or null if none is near enough to be a likely slip.</summary>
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

    /// <summary>The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b.</summary>
    private static int Edits(string a, string b)
    {
        // Entry [i, j] is the answer for the first i letters of a and the first j letters of b.
        var edits = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    edits[i, j] = i + j;
                    continue;
                }

                var byInsertingOrDeleting = Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1;
                var byReplacing = edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                edits[i, j] = Math.Min(byInsertingOrDeleting, byReplacing);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
                }
            }
        }

        return edits[a.Length, b.Length];
    }
}
