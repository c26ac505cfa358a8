using System.Text;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Cuts a filter into tokens.</summary>
internal sealed class FilterLexer(string filter)
{
    private const int ShownCharacters = 30;

    private int _at;

    public Token Next()
    {
        Skip(char.IsWhiteSpace);
        var start = _at;
        if (_at == filter.Length)
        {
            return new Token(TokenKind.End, "", start);
        }

        var first = filter[_at++];
        if (first is '\'' or '"' or '`')
        {
            return new Token(first == '\'' ? TokenKind.Text : TokenKind.QuotedName, Quoted(first, start), start);
        }

        var kind = TokenKind.Symbol;
        if (
            char.IsAsciiDigit(first)
            || (first is '-' or '+' or '.' && _at < filter.Length && filter[_at] is '.' or (>= '0' and <= '9'))
        )
        {
            kind = TokenKind.Number;
            Skip(next =>
                char.IsAsciiLetterOrDigit(next) || next == '.' || (next is '-' or '+' && filter[_at - 1] is 'e' or 'E')
            );
        }
        else if (IsWordPart(first))
        {
            kind = TokenKind.Word;
            Skip(IsWordPart);
        }
        else if (first is '<' or '>' or '=' or '!')
        {
            Skip(next => next is '<' or '>' or '=');
        }

        return new Token(kind, filter[start.._at], start);
    }

    /// <summary>An error that shows the place.</summary>
    public InvalidOptionException Error(int at, string problem)
    {
        var rest = filter.Length - at > ShownCharacters ? $"{filter.AsSpan(at, ShownCharacters)}..." : filter[at..];
        return new InvalidOptionException(
            $"The filter cannot be read {(rest.Length == 0 ? "at its end" : $"at character {at + 1} ({rest})")}: {problem}"
        );
    }

    private static bool IsWordPart(char next) =>
        char.IsAsciiLetterOrDigit(next) || next == '_' || (!char.IsAscii(next) && !char.IsWhiteSpace(next));

    private void Skip(Func<char, bool> accepts)
    {
        while (_at < filter.Length && accepts(filter[_at]))
        {
            _at++;
        }
    }

    private string Quoted(char quote, int start)
    {
        var text = new StringBuilder();
        while (filter.IndexOf(quote, _at) is >= 0 and var end)
        {
            text.Append(filter, _at, end - _at);
            _at = end + 1;
            if (_at == filter.Length || filter[_at] != quote)
            {
                return text.ToString();
            }

            text.Append(filter[_at++]);
        }

        throw Error(start, $"the closing {quote} is missing. Inside quotes, write a {quote} twice.");
    }
}
