using System.Runtime.CompilerServices;
using Orleans.Partitions.Formats.Text.Blocks;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>Splits delimited text into rows and fields. A quote opens a field only at its start, spaces aside.</summary>
/// <param name="text">The text, from the start of a row.</param>
/// <param name="delimiter">The byte between fields.</param>
/// <param name="quote">The byte around fields, or <see cref="NoQuote"/>.</param>
internal ref struct CsvTokenizer(ReadOnlySpan<byte> text, byte delimiter, byte quote)
{
    /// <summary>No field starts with a line feed.</summary>
    public const byte NoQuote = (byte)'\n';

    private readonly ReadOnlySpan<byte> _text = text;
    private Marks _marks = new(delimiter, quote, (byte)'\n', (byte)'\r');

    /// <summary>Where the next row starts.</summary>
    public int Position { get; private set; }

    /// <summary>What was odd in the row last read.</summary>
    public QuoteFaults Faults { get; private set; }

    /// <summary>Reads a row, and returns its number of fields, or zero if no whole row is left.</summary>
    /// <param name="starts">Takes the start of each field and then one more than the end of the last, as far as there is room.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int ReadRow(scoped Span<int> starts)
    {
        var marks = _marks;
        var bytes = _text;
        var (start, fields, separator) = (Position, 0, delimiter);
        starts[0] = start;
        Faults = QuoteFaults.None;
        for (var at = marks.Next(bytes); at >= 0; at = marks.Next(bytes))
        {
            var mark = bytes[at];
            if (mark != separator && mark is not ((byte)'\n' or (byte)'\r'))
            {
                if (at > start && bytes[start..at].ContainsAnyExcept((byte)' '))
                {
                    Faults |= QuoteFaults.Stray;
                    continue;
                }

                do
                {
                    at = marks.Next(bytes);
                } while (
                    at >= 0
                    && (bytes[at] != mark || (at + 1 < bytes.Length && bytes[at + 1] == mark && marks.Next(bytes) >= 0))
                );
                Faults |=
                    at < 0 ? QuoteFaults.Unclosed
                    : EndsField(at + 1) ? QuoteFaults.None
                    : QuoteFaults.TextAfterQuote;
                continue;
            }

            start = at + 1;
            if ((uint)++fields < (uint)starts.Length)
            {
                starts[fields] = start;
            }

            if (mark != separator)
            {
                Position = mark == '\r' && start < bytes.Length && bytes[start] == '\n' ? marks.Next(bytes) + 1 : start;
                _marks = marks;
                return fields;
            }
        }

        _marks = marks;
        return 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly bool EndsField(int at)
    {
        while (at < _text.Length && _text[at] == ' ' && delimiter != ' ')
        {
            at++;
        }

        return at == _text.Length || _text[at] == delimiter || _text[at] is (byte)'\n' or (byte)'\r';
    }
}
