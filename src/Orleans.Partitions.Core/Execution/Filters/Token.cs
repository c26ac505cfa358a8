namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>A word, literal, parameter or symbol of a filter.</summary>
/// <param name="Kind">Which of those it is.</param>
/// <param name="Text">Its text, without quotes or a parameter's <c>@</c>.</param>
/// <param name="Start">The position in the filter of its first character.</param>
/// <param name="End">The position after its last character.</param>
internal readonly record struct Token(TokenKind Kind, string Text, int Start, int End)
{
    /// <summary>Whether the token is this keyword, in any case, or this symbol.</summary>
    public bool Is(string text) =>
        Kind is TokenKind.Word or TokenKind.Symbol && Text.Equals(text, StringComparison.OrdinalIgnoreCase);
}
