using System.Buffers;
using System.Text;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>A last row that may hold the totals of the rows above it. It adds those up to find out.</summary>
internal sealed class TotalsRow
{
    private const int FewestRowsWithoutOtherSign = 4;

    private static readonly string[] Labels =
    [
        "total",
        "totals",
        "totale",
        "totaal",
        "totalt",
        "subtotal",
        "sum",
        "summe",
        "suma",
        "somme",
        "gesamt",
        "gesamtergebnis",
        "razem",
        "итого",
        "всего",
        "合计",
        "总计",
        "合計",
        "합계",
    ];

    private readonly CsvLayout _layout;
    private readonly List<Total> _totals = [];
    private readonly bool _isLabelled;

    // The row has a gap where the sampled rows have none, or a word where they have numbers or dates.
    private readonly bool _isUnlikeOthers;
    private long _rowsAbove;

    private TotalsRow(SampleRow row, CsvLayout layout)
    {
        _layout = layout;
        _isLabelled = row.Fields.FirstOrDefault(field => field.IsWord) is { } label && IsLabel(label);
        foreach (var (column, profile) in layout.Head.Profiles.Take(layout.Names.Count).Index())
        {
            var field = row[column];
            _isUnlikeOthers |= (profile.IsFilled && field.IsEmpty) || (profile.IsTyped && field.IsWord);

            // The decimal mark is not settled yet, so the column is added up with each.
            foreach (var mark in ".,")
            {
                if (TryParse(field.Text, mark, out var value, out var scale))
                {
                    _totals.Add(new Total(column, mark, value, scale));
                }
            }
        }
    }

    /// <summary>The file's last line as a candidate, or null if it is not worth a pass over the file.</summary>
    public static TotalsRow? Suspect(ReadOnlySpan<byte> lastLine, CsvLayout layout)
    {
        if (new CsvSample(lastLine, layout.Dialect).Top is not { Quirks: QuoteQuirks.None, Fields.Length: > 1 } row)
        {
            return null;
        }

        var suspect = new TotalsRow(row, layout);
        var numbers = suspect._totals.DistinctBy(total => total.Column).Count();
        var isAllNumbersButLabel = row.FilledCount <= numbers + 1;
        var mayBeUnlabelled = isAllNumbersButLabel && (suspect._isUnlikeOthers || layout.Head.IsSmall);
        return numbers > 0 && (suspect._isLabelled || mayBeUnlabelled) ? suspect : null;
    }

    /// <summary>Takes in some of the rows above.</summary>
    public void Add(CsvRows rows)
    {
        var scratch = new ArrayBufferWriter<byte>();
        _rowsAbove += rows.Count;
        foreach (var total in _totals)
        {
            var fields = rows.Column(total.Column);
            for (var row = 0; row < rows.Count; row++)
            {
                var text = _layout.Dialect.Unquote(fields[row], scratch, out _);
                total.Sum += TryParse(text, total.DecimalMark, out var value, out _) ? value : 0;
            }
        }
    }

    /// <summary>Whether the row holds totals, once all the rows above have been added.</summary>
    public bool IsConfirmed()
    {
        var addsUp = _totals
            .GroupBy(total => total.Column)
            .Select(column => column.Any(total => total.AddsUp))
            .ToList();
        if (_isLabelled)
        {
            return _rowsAbove > 0 && (_isUnlikeOthers || addsUp.Contains(true));
        }

        var fewestRows = _isUnlikeOthers || addsUp.Count > 1 ? 2 : FewestRowsWithoutOtherSign;
        return _rowsAbove >= fewestRows && !addsUp.Contains(false) && _totals.Any(total => total.Sum != 0);
    }

    // As in "Total", "Grand total:" or "Sum (EUR)", but not "Dim Sum".
    private static bool IsLabel(SampleField field)
    {
        var words = Encoding.UTF8.GetString(field.Text).Split(' ', ':');
        return Labels.Contains(words[0], StringComparer.OrdinalIgnoreCase)
            || words.Intersect(["total", "totals"], StringComparer.OrdinalIgnoreCase).Any();
    }

    private static bool TryParse(ReadOnlySpan<byte> text, char decimalMark, out double value, out int scale)
    {
        value = 0;
        var isNumber = ParsedNumber.TryParse(text.Trim("$€£¥ "u8), decimalMark, out var number);
        scale = number.Scale;
        return isNumber && number.TryRound(out value) && double.IsFinite(value);
    }

    /// <summary>A number in the row, and the sum of its column so far.</summary>
    private sealed record Total(int Column, char DecimalMark, double Value, int Scale)
    {
        public double Sum { get; set; }

        // The total may have been rounded to the digits that it shows.
        public bool AddsUp => Math.Abs(Sum - Value) <= (0.5 * Math.Pow(10, -Scale)) + (1e-9 * Math.Abs(Value));
    }
}
