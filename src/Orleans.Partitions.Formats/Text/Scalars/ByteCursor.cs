namespace Orleans.Partitions.Formats.Text.Scalars;

/// <summary>
/// Reads a value from left to right. Each <c>Take</c> method moves on only if what it wants comes next.
/// </summary>
internal ref struct ByteCursor(ReadOnlySpan<byte> text)
{
    public ReadOnlySpan<byte> Rest = text;

    public readonly bool AtEnd => Rest.IsEmpty;

    public readonly bool AtDigit => !Rest.IsEmpty && char.IsAsciiDigit((char)Rest[0]);

    public bool Take(char expected) => !Rest.IsEmpty && Rest[0] == expected && Skip(1);

    public bool Take(ReadOnlySpan<byte> expected) => Rest.StartsWith(expected) && Skip(expected.Length);

    /// <summary>Takes a word in any letter case.</summary>
    public bool TakeWord(ReadOnlySpan<byte> word) =>
        Rest.Length >= word.Length && Keywords.Is(Rest[..word.Length], word) && Skip(word.Length);

    /// <summary>Takes the first of these characters that is next, and returns it, or else zero.</summary>
    public char TakeAny(ReadOnlySpan<byte> choices)
    {
        var next = Rest.IsEmpty ? default : Rest[0];
        return choices.Contains(next) && Skip(1) ? (char)next : default;
    }

    public ReadOnlySpan<byte> TakeDigits() => TakeRange('0', '9', caseBit: 0);

    public ReadOnlySpan<byte> TakeLetters() => TakeRange('a', 'z', caseBit: 0x20);

    /// <summary>Takes a number of so many digits, or returns -1.</summary>
    public int TakeNumber(int fewestDigits, int mostDigits)
    {
        var count = 0;
        var value = 0;
        for (; count < mostDigits && AtDigit; count++)
        {
            value = (value * 10) + Rest[0] - '0';
            Skip(1);
        }

        return count < fewestDigits ? -1 : value;
    }

    private ReadOnlySpan<byte> TakeRange(char first, char last, int caseBit)
    {
        var length = 0;
        while (length < Rest.Length && char.IsBetween((char)(Rest[length] | caseBit), first, last))
        {
            length++;
        }

        var taken = Rest[..length];
        Skip(length);
        return taken;
    }

    private bool Skip(int length)
    {
        Rest = Rest[length..];
        return true;
    }
}
