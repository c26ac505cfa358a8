namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>A word, literal or symbol of a filter, without its quotes, and where it starts.</summary>
internal readonly record struct Token(TokenKind Kind, string Text, int Start)
{
    /// <summary>Whether it is that keyword or symbol.</summary>
    public bool Is(string text) =>
        Kind is TokenKind.Word or TokenKind.Symbol && Text.Equals(text, StringComparison.OrdinalIgnoreCase);
}
