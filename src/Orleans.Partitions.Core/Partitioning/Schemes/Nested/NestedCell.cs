namespace Orleans.Partitions.Core.Partitioning.Schemes.Nested;

/// <summary>A cell of a two-level scheme, spelt <c>outer;inner</c>. No outer cell's text holds a semicolon.</summary>
/// <param name="Outer">The time bucket or value.</param>
/// <param name="Inner">The cell of the inner scheme within it.</param>
internal readonly record struct NestedCell(string Outer, string Inner)
{
    private const char Separator = ';';

    public static NestedCell Parse(string cell)
    {
        var separator = OuterOf(cell).Length;
        return new NestedCell(cell[..separator], cell[(separator + 1)..]);
    }

    /// <summary>The outer part of a cell's text, without a copy.</summary>
    public static ReadOnlySpan<char> OuterOf(string cell)
    {
        var separator = cell.IndexOf(Separator, StringComparison.Ordinal);
        return separator >= 0
            ? cell.AsSpan(0, separator)
            : throw new FormatException($"The cell '{cell}' does not have two levels.");
    }

    /// <summary>The outer cells that these cells lie in, each once.</summary>
    public static IEnumerable<string> OuterCellsOf(IEnumerable<string> cells) =>
        cells.Select(cell => OuterOf(cell).ToString()).Distinct();

    public static string Join(string outer, string inner) => $"{outer}{Separator}{inner}";

    public override string ToString() => Join(Outer, Inner);
}
