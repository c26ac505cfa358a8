using System.Text;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Splits a filter into tokens.</summary>
internal sealed class FilterLexer(string filter)
{
    private const int ShownCharacters = 30;

    private int _position;

    public static bool IsWordPart(char next) =>
        char.IsAsciiLetterOrDigit(next) || next == '_' || (!char.IsAscii(next) && !char.IsWhiteSpace(next));

    public Token Next()
    {
        SkipWhile(char.IsWhiteSpace);
        var start = _position;
        if (start == filter.Length)
        {
            return new Token(TokenKind.End, "", start, start);
        }

        var first = filter[_position++];
        if (first is '\'' or '"' or '`')
        {
            var unquoted = ReadQuoted(first, start);
            return new Token(first == '\'' ? TokenKind.Text : TokenKind.QuotedName, unquoted, start, _position);
        }

        var kind = SkipRestOfToken(first);
        var textStart = kind == TokenKind.Parameter ? start + 1 : start;
        return new Token(kind, filter[textStart.._position], start, _position);
    }

    /// <summary>A syntax error that quotes the filter from the position at which it went wrong.</summary>
    public InvalidOptionException Error(int position, string problem)
    {
        var rest = filter[position..];
        var shown = rest.Length > ShownCharacters ? $"{rest[..ShownCharacters]}..." : rest;
        var place = rest.Length == 0 ? "at its end" : $"at character {position + 1} ({shown})";
        return new InvalidOptionException($"The filter cannot be read {place}: {problem}");
    }

    /// <summary>Moves to the end of the unquoted token that began with this character, and returns its kind.</summary>
    private TokenKind SkipRestOfToken(char first)
    {
        var second = _position < filter.Length ? filter[_position] : ' ';
        if (char.IsAsciiDigit(first) || (first is '-' or '+' or '.' && (second == '.' || char.IsAsciiDigit(second))))
        {
            SkipWhile(IsNumberPart);
            return TokenKind.Number;
        }

        if (IsWordPart(first) || (first == '@' && IsWordPart(second)))
        {
            SkipWhile(IsWordPart);
            return first == '@' ? TokenKind.Parameter : TokenKind.Word;
        }

        if (first is '<' or '>' or '=' or '!')
        {
            SkipWhile(next => next is '<' or '>' or '=');
        }

        return TokenKind.Symbol;
    }

    private bool IsNumberPart(char next)
    {
        var isExponentSign = next is '-' or '+' && filter[_position - 1] is 'e' or 'E';
        return char.IsAsciiLetterOrDigit(next) || next == '.' || isExponentSign;
    }

    private void SkipWhile(Func<char, bool> accepts)
    {
        while (_position < filter.Length && accepts(filter[_position]))
        {
            _position++;
        }
    }

    /// <summary>Reads up to the closing quote. A quote that is written twice stands for one.</summary>
    private string ReadQuoted(char quote, int start)
    {
        var text = new StringBuilder();
        while (filter.IndexOf(quote, _position) is >= 0 and var end)
        {
            text.Append(filter, _position, end - _position);
            _position = end + 1;
            if (_position == filter.Length || filter[_position] != quote)
            {
                return text.ToString();
            }

            text.Append(filter[_position++]);
        }

        throw Error(start, $"the closing {quote} is missing. Inside quotes, write a {quote} twice.");
    }
}
