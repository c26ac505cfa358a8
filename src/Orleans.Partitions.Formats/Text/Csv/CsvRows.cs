using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Builders;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>Where each field of a block lies. Blank rows are left out, and malformed ones rejected.</summary>
internal sealed class CsvRows : IDisposable
{
    private const string QuoteRemedy = "Pass --quote none if quotes are ordinary text.";

    private readonly Arena _arena = new();
    private readonly Block _block;
    private readonly CsvDialect _dialect;
    private readonly int _width;
    private readonly bool _padRows;
    private readonly ArenaBuffer<int> _starts;

    public CsvRows(Block block, CsvDialect dialect, int width, bool padRows)
    {
        (_block, _dialect, _width, _padRows) = (block, dialect, width, padRows);
        _starts = new(_arena, (Lines.Count(block.Text) + 1) * Stride);
        Split();
    }

    public int Count { get; private set; }

    private int Stride => _width + 1;

    public FieldColumn Column(int column) =>
        new(_block.Text, _starts.Reserve(0)[column..], Stride, Count, _dialect.Quote);

    public Range RangeOf(int row) => _starts.Reserve(0)[row * Stride].._starts.Reserve(0)[(row * Stride) + _width];

    public void Dispose() => _arena.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split()
    {
        var text = _block.Text;
        var tokenizer = new CsvTokenizer(text, _dialect.Delimiter, _dialect.Quote);
        var (stride, next, delimiter) = (Stride, 0, _dialect.Delimiter);
        var all = _starts.Reserve(0);
        while (tokenizer.Position < text.Length)
        {
            all = next + stride <= all.Length ? all : _starts.Reserve(next + stride);
            var starts = all.Slice(next, stride);
            var fields = tokenizer.ReadRow(starts);
            if (fields == 0)
            {
                RejectUnclosed(tokenizer.Position);
                break;
            }

            var first = text[starts[0]];
            var isOrdinary =
                fields == stride - 1
                && tokenizer.Faults == QuoteFaults.None
                && first > ' '
                && first != delimiter
                && tokenizer.Position - starts[0] <= Limits.FieldBytes;
            next += isOrdinary || Accept(starts, fields, tokenizer.Position, tokenizer.Faults) ? stride : 0;
        }

        Count = next / stride;
    }

    private bool Accept(Span<int> starts, int fields, int end, QuoteFaults faults)
    {
        var text = _block.Text;
        if (_dialect.IsBlank(text[starts[0]..end]))
        {
            return false;
        }

        var hasExtraValues =
            fields > _width
            && text[starts[_width]..end].IndexOfAnyExcept([_dialect.Delimiter, _dialect.Quote, .. " \r\n"u8]) >= 0;
        starts[Math.Min(fields, _width)..].Fill(starts[Math.Min(fields, _width)]);
        var reason =
            faults.HasFlag(QuoteFaults.TextAfterQuote)
                ? $"A field goes on after its closing quote. A quote inside quotes must be doubled. {QuoteRemedy}"
            : hasExtraValues
                ? $"{Widths(text[starts[0]..end], fields)} Pass --delimiter if that is not the delimiter, or --skip-rows if there is a title above the header."
            : fields < _width && !_padRows
                ? $"{Widths(text[starts[0]..end], fields)} Pass --pad-rows to fill short rows with nulls."
            : end - starts[0] > Limits.FieldBytes && HasLongField(starts) ? Block.FieldTooLong
            : null;
        if (reason is not null)
        {
            _block.Reject(starts[0]..end, starts[0], reason);
        }

        return reason is null;
    }

    private static bool HasLongField(ReadOnlySpan<int> starts)
    {
        var longest = 0;
        for (var i = 1; i < starts.Length; i++)
        {
            longest = Math.Max(longest, starts[i] - starts[i - 1] - 1);
        }

        return longest > Limits.FieldBytes;
    }

    private string Widths(ReadOnlySpan<byte> row, int fields) =>
        $"The row {Excerpt.Of(row.TrimEnd("\r\n"u8))} has {fields} {(fields == 1 ? "field" : "fields")} when split at {_dialect.DelimiterName}, and the file has {_width} {(_width == 1 ? "column" : "columns")}.";

    // Only a last line can be set aside: more lines could be any number of rows.
    private void RejectUnclosed(int start)
    {
        const string Reason = $"The row has a quote that is never closed. {QuoteRemedy}";
        Lines.At(_block.Text, start, out var next);
        if (!_dialect.IsBlank(_block.Text[next..]))
        {
            throw _block.Error(start, Reason);
        }

        _block.Reject(start..next, start, Reason);
    }
}
