using System.Text;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>
/// Reads the top of one file.
/// 1. It passes over the lines that the user skips, Excel's <c>sep=</c> line, and any number of comment lines.
/// 2. It finds the dialect and any titles from the rows that follow.
/// 3. It takes back the last lines that start with <c>#</c> if they belong to the table.
/// 4. It judges the table's first row. Whether that is the header is decided later, for all files together.
/// </summary>
internal sealed class CsvHeadReader
{
    private readonly TextInput _input;
    private readonly TextOptions _options;
    private readonly byte _usualDelimiter;
    private readonly TextPosition _start;
    private readonly byte[] _text;
    private readonly bool _isWholeFile;
    private readonly List<Range> _comments = [];

    private CsvHeadReader(TextInput input, byte usualDelimiter, TextOptions options)
    {
        _input = input;
        _usualDelimiter = usualDelimiter;
        _options = options;
        _start = input.PositionAfter(options.SkipRows ?? 0);
        (_text, _isWholeFile) = input.Head(CsvSample.MostRows, _start.Offset);
        if (DeclaredDelimiter(Lines.At(_text, 0, out var nextLine)) is { } declared)
        {
            _options = options with { Delimiter = options.Delimiter ?? declared };
            _start = _start.After(_text.AsSpan(0, nextLine));
            _text = _text[nextLine..];
        }

        // With --skip-rows the user has said where the table starts.
        if (options.SkipRows is null || options.Comment is not null)
        {
            var marker = (byte?)options.Comment ?? CommentLines.Hash;
            _comments = CommentLines.Leading(_text, marker);
            while (CommentsCrowdOutRows())
            {
                (_text, _isWholeFile) = input.Head(Lines.Count(_text) + CsvSample.MostRows, _start.Offset);
                _comments = CommentLines.Leading(_text, marker);
            }
        }
    }

    private int EndOfComments => _comments.Count == 0 ? 0 : _comments[^1].End.Value;

    public static CsvHead Read(TextInput input, byte usualDelimiter, TextOptions options) =>
        new CsvHeadReader(input, usualDelimiter, options).Read();

    // Excel names the delimiter in a first line such as "sep=;".
    private static char? DeclaredDelimiter(ReadOnlySpan<byte> line)
    {
        var isDeclaration =
            line.Length > 4
            && Keywords.Is(line[..4], "sep="u8)
            && line[4] is < 0x80 and not (byte)'"'
            && !line[5..].ContainsAnyExcept(line[4]);
        return isDeclaration ? (char)line[4] : null;
    }

    private static bool HasBareField(SampleRow row) => row.Fields.Any(field => !field.IsQuoted && !field.IsEmpty);

    private bool CommentsCrowdOutRows() =>
        _comments.Count > 0
        && !_isWholeFile
        && _text.Length < Limits.FieldBytes / 2
        && Lines.Count(_text.AsSpan(EndOfComments)) <= CsvSample.MostRows;

    private CsvHead Read()
    {
        var (sample, offset) = SampleTable();
        if (sample.Top is not { } top)
        {
            RequireBlank(sample);
            return new CsvHead(_input, _usualDelimiter, sample.Dialect)
            {
                StartWithoutHeader = PositionAt(offset),
                Guesses = [.. LinesLeftOut(sample, offset)],
            };
        }

        var topLine = PositionAt(offset + top.Start).Line;
        RequireOneReading(sample, _text.AsSpan(offset), topLine);
        var kind = FirstRowRules.Judge(sample);
        var rows = sample.Body.Prepend(top).ToList();
        var width = Math.Clamp(rows.Max(row => row.UsedWidth), 1, top.Fields.Length);
        var guesses = LinesLeftOut(sample, offset + top.Start).ToList();
        if (offset < EndOfComments && (kind != FirstRowKind.Header || CommentLines.IsPlainly(top[0].Text)))
        {
            guesses.Add($"line {topLine} as the start of the table, though it starts with # (--comment '#')");
        }

        return new CsvHead(_input, _usualDelimiter, sample.Dialect)
        {
            FirstRow = top.Fields,
            Names = [.. top.Fields.Take(width).Select(field => Decode(field.Text, topLine).Trim())],
            Kind = kind,
            FirstRowRecurs = kind == FirstRowKind.Words && FirstRowRules.Recurs(sample),
            FirstRowLine = topLine,
            HasComments = _options.Comment is null && offset > 0,
            HasHashValues = sample.Body.Any(row => row.StartsWithHash && !row.IsComment && row.IsAsWideAs(top)),
            HasRowsBelow = rows.Count > 1,
            StartWithoutHeader = PositionAt(sample.TitleCount > 0 ? offset + top.Start : offset),
            StartAfterHeader = PositionAt(offset + top.End),
            Profiles = ColumnProfile.Of(kind == FirstRowKind.Data ? rows : rows[1..], top.Fields.Length),
            QuotesSparingly = HasBareField(top) && sample.Body.Any(HasBareField),
            ReliesOnQuotes = sample.ReliesOnQuotes,
            MayEscapeBackslashes = sample.MayEscapeBackslashes,
            IsSmall = _isWholeFile && rows.Count < CsvSample.MostRows,
            Guesses = guesses,
        };
    }

    // Returns the rows after the comments, and the offset in the text from which they were sampled.
    private (CsvSample Sample, int Offset) SampleTable()
    {
        var sniffer = new DialectSniffer(_usualDelimiter, _options, _isWholeFile);
        var mayHaveHeader = _options.Header != false;
        var sample = sniffer.Sniff(_text.AsMemory(EndOfComments), mayHaveHeader && _options.SkipRows is null);
        if (_comments.Count == 0 || _options.Comment is not null)
        {
            return (sample, EndOfComments);
        }

        var (count, isAmbiguous) = CommentLines.InTable(_text, _comments, sample, mayHaveHeader);
        if (count == 0)
        {
            return (sample, EndOfComments);
        }

        var offset = _comments[^count].Start.Value;
        var line = PositionAt(offset).Line;
        return isAmbiguous
            ? throw _input.Error(
                line,
                "The lines that start with # may be comments or rows. "
                    + $"Pass --comment '#' if they are comments, or --skip-rows {line - 1} if the table starts here."
            )
            : (sniffer.Sniff(_text.AsMemory(offset), mayHaveTitles: false), offset);
    }

    private IEnumerable<string> LinesLeftOut(CsvSample sample, int tableOffset)
    {
        var leavesOutComments =
            _options.Comment is null && _comments.Count > 0 && _comments[0].End.Value <= tableOffset;
        if (sample.TitleCount > 0 || leavesOutComments)
        {
            var lines = PositionAt(tableOffset).Line - 1;
            yield return $"{lines} {(lines == 1 ? "line" : "lines")} above the table left out (--skip-rows)";
        }
    }

    private void RequireBlank(CsvSample sample)
    {
        if (sample.EndsInQuotes)
        {
            throw new InvalidInputException(
                $"{_input.Name}: The first row has a quote that is never closed. "
                    + "Correct the file, or pass --quote none if quotes are ordinary text."
            );
        }

        if (!_isWholeFile)
        {
            throw new InvalidInputException(
                $"{_input.Name} has no whole row in its first {_text.Length} bytes. "
                    + $"A row may be {Limits.RowBytes >> 20} MiB long; --skip-rows passes over blank ones."
            );
        }
    }

    // Refuses a first row that is too wide, that may not be the first, or that may be several.
    private void RequireOneReading(CsvSample sample, ReadOnlySpan<byte> text, long topLine)
    {
        var top = sample.Top!;
        if (top.Fields.Length > Limits.Columns)
        {
            throw new InvalidInputException(
                $"{_input.Name} has more than {Limits.Columns} columns, which is the limit."
            );
        }

        if (TitleRows.CouldBeRows(sample, text))
        {
            var titleLine = topLine - Lines.Count(text[sample.Titles.First().Start..top.Start]);
            throw _input.Error(
                topLine,
                $"The row {Excerpt.Of(Lines.At(text, top.Start, out _))} has {top.UsedWidth} fields, which is more "
                    + "than the rows above it. If those are the start of the table, correct the file, or pass "
                    + $"--skip-rows {titleLine - 1} --reject-to FILE to set rows that are too wide aside. "
                    + $"If they are titles, pass --skip-rows {topLine - 1}."
            );
        }

        var topText = text[top.Start..top.End];
        if (
            _options.Quote is null
            && top.Quirks.HasFlag(QuoteQuirks.SpansLines)
            && JoinedLines.Judge(topText, sample.Dialect, top.Fields.Length, []) == JoinedLines.Verdict.MayBeRows
        )
        {
            throw _input.Error(topLine, JoinedLines.Refusal(topText, topLine));
        }
    }

    private TextPosition PositionAt(int offset) => _start.After(_text.AsSpan(0, offset));

    private string Decode(byte[] name, long line)
    {
        using var block = TextBlock.CopyOf(name, _input.Name, line);
        _input.Decode(block);
        return Encoding.UTF8.GetString(block.Text);
    }
}
