using System.Runtime.CompilerServices;
using Orleans.Partitions.Formats.Text.Blocks;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>
/// Splits delimited text into rows and fields. A quote opens a field only at its start, spaces aside.
/// </summary>
/// <param name="text">The text, from the start of a row.</param>
/// <param name="dialect">How the text is delimited and quoted.</param>
internal ref struct CsvTokenizer(ReadOnlySpan<byte> text, CsvDialect dialect)
{
    private readonly ReadOnlySpan<byte> _text = text;
    private readonly byte _delimiter = dialect.Delimiter;
    private readonly byte _escape = dialect.Escape;
    private readonly byte? _comment = dialect.Comment;
    private ByteScanner _scanner = new(dialect.Delimiter, dialect.Quote, (byte)'\n', (byte)'\r');

    /// <summary>Where the next row starts.</summary>
    public int Position { get; private set; }

    /// <summary>What was unusual about the quotes of the row last read.</summary>
    public QuoteQuirks Quirks { get; private set; }

    /// <summary>Passes over any comment lines, and tells whether there is text left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveToRow()
    {
        if (_comment.HasValue)
        {
            SkipComments();
        }

        return Position < _text.Length;
    }

    /// <summary>Reads a row, and returns its number of fields, or zero if no whole row is left.</summary>
    /// <param name="starts">
    /// Takes the start of each field and then one more than the end of the last, as far as there is room.
    /// </param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int ReadRow(scoped Span<int> starts)
    {
        // This is the hottest loop of a load. It is one method, working on local copies, to keep all in registers.
        var scanner = _scanner;
        var bytes = _text;
        var delimiter = _delimiter;
        var start = Position;
        var fields = 0;
        starts[0] = start;
        Quirks = QuoteQuirks.None;
        for (var at = scanner.Next(bytes); at >= 0; at = scanner.Next(bytes))
        {
            var mark = bytes[at];
            var isQuote = mark != delimiter && mark is not ((byte)'\n' or (byte)'\r');
            if (isQuote)
            {
                if (at > start && bytes[start..at].ContainsAnyExcept((byte)' '))
                {
                    Quirks |= QuoteQuirks.Stray;
                    continue;
                }

                // Find the closing quote: the next one that is neither escaped nor doubled.
                while ((at = scanner.Next(bytes)) >= 0)
                {
                    if (bytes[at] != mark)
                    {
                        Quirks |= bytes[at] == delimiter ? QuoteQuirks.None : QuoteQuirks.SpansLines;
                    }
                    else if (_escape == mark || !IsEscaped(bytes, at, _escape))
                    {
                        if (at + 1 == bytes.Length || bytes[at + 1] != mark)
                        {
                            break;
                        }

                        scanner.Next(bytes);
                    }
                }

                if (at < 0)
                {
                    Quirks |= QuoteQuirks.Unclosed;
                }
                else if (!EndsField(at + 1))
                {
                    Quirks |= QuoteQuirks.TextAfterQuote;
                }

                continue;
            }

            start = at + 1;
            if ((uint)++fields < (uint)starts.Length)
            {
                starts[fields] = start;
            }

            if (mark != delimiter)
            {
                var isCrLf = mark == '\r' && start < bytes.Length && bytes[start] == '\n';
                Position = isCrLf ? scanner.Next(bytes) + 1 : start;
                _scanner = scanner;
                return fields;
            }
        }

        _scanner = scanner;
        return 0;
    }

    // Escapes also escape each other, so a quote is escaped when an odd number of them stand before it.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsEscaped(ReadOnlySpan<byte> text, int quote, byte escape)
    {
        var first = quote;
        while (text[first - 1] == escape)
        {
            first--;
        }

        return ((quote - first) & 1) == 1;
    }

    private void SkipComments()
    {
        while (Position < _text.Length && _text[Position] == _comment && _text[Position..].ContainsAny("\r\n"u8))
        {
            Lines.At(_text, Position, out var nextLine);
            while (_scanner.Next(_text) < nextLine - 1) { }

            Position = nextLine;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly bool EndsField(int at)
    {
        while (at < _text.Length && _text[at] == ' ' && _delimiter != ' ')
        {
            at++;
        }

        return at == _text.Length || _text[at] == _delimiter || _text[at] is (byte)'\n' or (byte)'\r';
    }
}
