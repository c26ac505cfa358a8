using System.Globalization;

namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>A random table, and its text in a random dialect, whole or cut into parts.</summary>
internal sealed class RandomCsv
{
    private static readonly string[] PlainWords = ["tea", "jam", "oslo", "New York", "Zoë", "ann", "bob", "x1", "rye"];
    private static readonly string[] AwkwardWords = ["a,b", "a;b", "say \"hi\" now", "one\ntwo", "5\"", "C:\\x, y"];
    private static readonly string[] WordsWithStrayQuotes = ["\"Open", "Single 12\"", "5\" disk"];
    private static readonly string[] Comments = ["# exported today", "# a, b", "## k=v;w", "# it is \"so"];

    private readonly Random _random;
    private readonly char _delimiter;
    private readonly Quoting _quoting;
    private readonly string _lineEnd;

    public RandomCsv(int seed)
    {
        _random = new Random(seed);
        _delimiter = Pick(',', ',', ';', '\t', '\t', '|');
        _quoting = Pick(Enum.GetValues<Quoting>());
        _lineEnd = Pick("\n", "\n", "\r\n");
        HasHeader = _random.Next(3) > 0;

        var columns = Enumerable.Range(0, _random.Next(1, 6)).Select(_ => RandomColumn()).ToList();
        var count = Pick(1, 2, 3, 6, 20, 20, 250);
        Names = [.. "id name size note rank".Split(' ').Take(columns.Count)];
        Rows = [.. Enumerable.Range(0, count).Select(_ => columns.Select(next => next()).ToArray())];

        var parts = Rows.Chunk(Pick(count, count, (count + 1) / 2, (count + 2) / 3));
        var repeatsHeader = _random.Next(4) > 0;
        Parts = [.. parts.Select((rows, index) => Write(rows, HasHeader && (index == 0 || repeatsHeader)))];
    }

    private enum Quoting
    {
        WhereNeeded,
        AllStrings,
        Backslashes,
        None,
    }

    public bool HasHeader { get; }

    public string[] Names { get; }

    /// <summary>The values as they are shown once loaded, with null for a null.</summary>
    public List<string?[]> Rows { get; }

    public List<string> Parts { get; }

    public string Extension => _delimiter == '\t' ? "tsv" : "csv";

    public bool HasQuoting => _quoting != Quoting.None;

    /// <summary>The options of a user who knows how the text was written.</summary>
    public TextOptions Dialect =>
        new()
        {
            Delimiter = _delimiter,
            Quote = HasQuoting ? '"' : '\0',
            Escape = _quoting == Quoting.Backslashes ? '\\' : '\0',
            Comment = '#',
            KeepEmptyRows = true,
        };

    private T Pick<T>(params T[] choices) => choices[_random.Next(choices.Length)];

    private Func<string?> RandomColumn()
    {
        var oddWords = HasQuoting ? AwkwardWords : WordsWithStrayQuotes;
        var oddsOfOddWord = Pick(5, 100);
        var value = Pick<Func<string>>(
            () => $"{_random.Next(100)}",
            () => $"{Pick(_random.Next(500), _random.Next(1990, 2030))}",
            () => $"{_random.Next(100)}.{_random.Next(1, 10)}",
            () => new DateOnly(2024, 1, 1).AddDays(_random.Next(365)).ToString("O", CultureInfo.InvariantCulture),
            () => Pick(PlainWords),
            () => Pick(_random.Next(oddsOfOddWord) == 0 ? oddWords : PlainWords)
        );
        var hasNulls = _random.Next(5) == 0;
        return () => hasNulls && _random.Next(4) == 0 ? null : value();
    }

    private string Write(string?[][] rows, bool withHeader)
    {
        var comments = Enumerable.Range(0, Pick(0, 0, 0, 1, 3, 120)).Select(_ => Pick(Comments));
        var lines = (withHeader ? rows.Prepend(Names) : rows).Select(row => string.Join(_delimiter, row.Select(Field)));
        return string.Concat(comments.Concat(lines).Select(line => line + _lineEnd));
    }

    private string Field(string? value)
    {
        var needsQuotes = value.AsSpan().ContainsAny(_delimiter, '"', '\n');
        return (_quoting, value) switch
        {
            (_, null) => "",
            (Quoting.Backslashes, _) when needsQuotes => $"\"{value.Replace("\\", "\\\\").Replace("\"", "\\\"")}\"",
            (Quoting.WhereNeeded, _) when needsQuotes => Doubled(value),
            (Quoting.AllStrings, _) when needsQuotes || value.Any(char.IsLetter) => Doubled(value),
            _ => value,
        };

        static string Doubled(string value) => $"\"{value.Replace("\"", "\"\"")}\"";
    }
}
