using System.Text;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>
/// A pattern of LIKE, as Spark reads it: <c>%</c> stands for any text and <c>_</c> for any one character, unless the
/// escape character comes before it. Case matters. It is matched on UTF-8, and never backtracks.
/// </summary>
internal sealed class LikePattern
{
    // UTF-8 has no such byte, so it can stand for an underscore.
    private const byte AnyCharacter = 0xFF;

    // The parts between the percent signs. Each matches a fixed number of characters.
    private readonly byte[][] _segments;
    private readonly int _lastCharacters;

    private LikePattern(byte[][] segments)
    {
        _segments = segments;
        _lastCharacters = segments[^1].Count(unit => !IsContinuation(unit));
        Prefix = [.. segments[0].TakeWhile(unit => unit != AnyCharacter)];
    }

    /// <summary>What every match starts with. It may be empty.</summary>
    public byte[] Prefix { get; }

    /// <summary>Whether only the prefix itself matches.</summary>
    public bool IsExact => _segments is [var only] && only.Length == Prefix.Length;

    /// <summary>Whether all that starts with the prefix matches.</summary>
    public bool IsPrefix => _segments is [var first, []] && first.Length == Prefix.Length;

    /// <exception cref="InvalidOptionException">The escape character is in the wrong place.</exception>
    public static LikePattern Parse(string pattern, Rune escape)
    {
        List<List<byte>> segments =
        [
            [],
        ];
        var isEscaped = false;
        foreach (var character in pattern.EnumerateRunes())
        {
            var isSpecial = character == escape || character.Value is '%' or '_';
            if (isEscaped && !isSpecial)
            {
                throw StrayEscape(pattern, escape);
            }

            if (isEscaped || !isSpecial)
            {
                segments[^1].AddRange(Encoding.UTF8.GetBytes(character.ToString()));
                isEscaped = false;
            }
            else if (character == escape)
            {
                isEscaped = true;
            }
            else if (character.Value == '_')
            {
                segments[^1].Add(AnyCharacter);
            }
            else
            {
                segments.Add([]);
            }
        }

        return isEscaped
            ? throw StrayEscape(pattern, escape)
            : new LikePattern([.. segments.Select(segment => segment.ToArray())]);
    }

    public bool Matches(ReadOnlySpan<byte> text)
    {
        var end = MatchAtStart(_segments[0], text);
        if (end < 0 || _segments.Length == 1)
        {
            return end == text.Length;
        }

        // The earliest match of each middle segment leaves the most text for those after it.
        text = text[end..];
        foreach (var segment in _segments.AsSpan(1..^1))
        {
            end = FindEnd(segment, text);
            if (end < 0)
            {
                return false;
            }

            text = text[end..];
        }

        var tail = LastCharacters(text, _lastCharacters);
        return MatchAtStart(_segments[^1], tail) == tail.Length;
    }

    private static bool IsContinuation(byte unit) => (unit & 0xC0) == 0x80;

    /// <summary>The length of the segment's match at the start of the text, or -1.</summary>
    private static int MatchAtStart(ReadOnlySpan<byte> segment, ReadOnlySpan<byte> text)
    {
        var at = 0;
        foreach (var unit in segment)
        {
            if (at == text.Length || (unit != AnyCharacter && unit != text[at]))
            {
                return -1;
            }

            at++;
            while (unit == AnyCharacter && at < text.Length && IsContinuation(text[at]))
            {
                at++;
            }
        }

        return at;
    }

    /// <summary>Where the segment's first match in the text ends, or -1.</summary>
    private static int FindEnd(ReadOnlySpan<byte> segment, ReadOnlySpan<byte> text)
    {
        if (!segment.Contains(AnyCharacter))
        {
            return text.IndexOf(segment) is >= 0 and var found ? found + segment.Length : -1;
        }

        for (var start = 0; start < text.Length; start++)
        {
            if (!IsContinuation(text[start]) && MatchAtStart(segment, text[start..]) is >= 0 and var length)
            {
                return start + length;
            }
        }

        return -1;
    }

    /// <summary>That many characters from the end of the text, or all of a shorter text.</summary>
    private static ReadOnlySpan<byte> LastCharacters(ReadOnlySpan<byte> text, int count)
    {
        var start = text.Length;
        while (count > 0 && start > 0)
        {
            start--;
            count -= IsContinuation(text[start]) ? 0 : 1;
        }

        return text[start..];
    }

    private static InvalidOptionException StrayEscape(string pattern, Rune escape) =>
        new(
            $"In the LIKE pattern '{pattern}', {escape} must come before %, _ or another {escape}. "
                + $"Write {escape}{escape} for the character itself, or name another with ESCAPE."
        );
}
