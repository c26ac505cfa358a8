using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Builders;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>Where each field of a block lies. Blank rows are left out, and malformed ones are rejected.</summary>
internal sealed class CsvRows : IDisposable
{
    private readonly Arena _arena = new();
    private readonly TextBlock _block;
    private readonly CsvLayout _layout;
    private readonly CsvDialect _dialect;
    private readonly TextOptions _options;
    private readonly RowNotices _notices;
    private readonly RowFaults _faults;
    private readonly int _width;

    // For each row, the start of each field and then one more than the end of the last.
    private readonly ArenaBuffer<int> _starts;

    public CsvRows(TextBlock block, CsvLayout layout, TextOptions options, RowNotices notices)
    {
        _block = block;
        _layout = layout;
        _dialect = layout.Dialect;
        _options = options;
        _notices = notices;
        _faults = new RowFaults(layout);
        _width = layout.Names.Count;
        _starts = new(_arena, (Lines.Count(block.Text) + 1) * Stride);
        Split();
    }

    public int Count { get; private set; }

    private int Stride => _width + 1;

    public FieldColumn Column(int column) =>
        new(_block.Text, _starts.Reserve(0)[column..], Stride, Count, _dialect.Quote, _dialect.Escape);

    public Range RangeOf(int row) => _starts.Reserve(0)[row * Stride].._starts.Reserve(0)[(row * Stride) + _width];

    public void Dispose() => _arena.Dispose();

    private static bool HasLongField(ReadOnlySpan<int> starts)
    {
        var longest = 0;
        for (var i = 1; i < starts.Length; i++)
        {
            longest = Math.Max(longest, starts[i] - starts[i - 1] - 1);
        }

        return longest > Limits.FieldBytes;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split()
    {
        var text = _block.Text;
        var tokenizer = new CsvTokenizer(text, _dialect);
        var delimiter = _dialect.Delimiter;
        var stride = Stride;
        var all = _starts.Reserve(0);
        var used = 0;
        while (tokenizer.MoveToRow())
        {
            all = used + stride <= all.Length ? all : _starts.Reserve(used + stride);
            var starts = all.Slice(used, stride);
            var fields = tokenizer.ReadRow(starts);
            if (fields == 0)
            {
                RejectUnclosed(tokenizer.Position);
                break;
            }

            var first = text[starts[0]];
            var isOrdinary =
                fields == stride - 1
                && tokenizer.Quirks == QuoteQuirks.None
                && first > ' '
                && first != delimiter
                && first != CommentLines.Hash
                && tokenizer.Position - starts[0] <= Limits.FieldBytes;
            used += isOrdinary || Accept(starts, fields, tokenizer.Position, tokenizer.Quirks) ? stride : 0;
        }

        Count = used / stride;
    }

    // Takes a closer look at a row that is not ordinary, and tells whether to keep it.
    private bool Accept(Span<int> starts, int fields, int end, QuoteQuirks quirks)
    {
        var start = starts[0];
        var row = _block.Text[start..end];
        if (_dialect.IsBlank(row))
        {
            return AcceptBlank(row, start, fields);
        }

        if (quirks.HasFlag(QuoteQuirks.SpansLines) && _options.Quote is null)
        {
            CheckJoinedLines(row, start);
        }

        // The fields that a short row lacks are empty.
        var present = Math.Min(fields, _width);
        starts[present..].Fill(starts[present]);
        if (FindFault(starts, fields, end, quirks) is { } fault)
        {
            _block.Reject(start..end, start, fault);
            return false;
        }

        if (CommentLines.IsPlainly(row) || (row[0] == CommentLines.Hash && _layout.Head.HasComments))
        {
            _notices.CommentReadAsRow(_block, start);
        }

        return true;
    }

    // A blank row with a field for every column may stand for a row of nulls. Any other is only spacing.
    private bool AcceptBlank(ReadOnlySpan<byte> row, int start, int fields)
    {
        if (_width == 0 || fields < _width || row.Contains(CsvDialect.DosEndOfFile))
        {
            return false;
        }

        if (!_options.KeepEmptyRows)
        {
            _notices.EmptyRowLeftOut(_block, start);
        }

        return _options.KeepEmptyRows;
    }

    private void CheckJoinedLines(ReadOnlySpan<byte> row, int start)
    {
        switch (JoinedLines.Judge(row, _dialect, _width, _layout.Head.Profiles))
        {
            case JoinedLines.Verdict.MayBeRows:
                throw _block.Error(start, JoinedLines.Refusal(row, _block.LineAt(start)));
            case JoinedLines.Verdict.LikelyOneRow:
                _notices.LinesJoined(_block, start);
                break;
        }
    }

    private string? FindFault(ReadOnlySpan<int> starts, int fields, int end, QuoteQuirks quirks)
    {
        var text = _block.Text;
        var row = text[starts[0]..end];
        if (quirks.HasFlag(QuoteQuirks.TextAfterQuote))
        {
            return _faults.TextAfterQuote(row);
        }

        var isTooWide =
            fields > _width
            && text[starts[_width]..end].ContainsAnyExcept([_dialect.Delimiter, _dialect.Quote, .. " \r\n"u8]);
        var isTooShort = fields < _width && (!_options.PadRows || CommentLines.IsPlainly(row));
        if (isTooWide || isTooShort)
        {
            return _faults.WrongWidth(row, fields, _block.LineAt(starts[0]), quirks);
        }

        return row.Length > Limits.FieldBytes && HasLongField(starts) ? TextBlock.FieldTooLong : null;
    }

    // Only a last line can be set aside, since more lines could be any number of rows.
    private void RejectUnclosed(int start)
    {
        var reason = _faults.UnclosedQuote(Lines.At(_block.Text, start, out var next));
        if (!_dialect.IsBlank(_block.Text[next..]))
        {
            throw _block.Error(start, reason);
        }

        _block.Reject(start..next, start, reason);
    }
}
