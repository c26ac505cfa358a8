using System.Buffers;
using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Writing;

/// <summary>
/// Writes CSV or TSV. Null is an empty field, and a string is quoted if it could be taken for anything else.
/// </summary>
internal sealed class CsvWriter : TextRowWriter
{
    // In a header, and in a lone column, these could be taken for the delimiter.
    private static readonly SearchValues<byte> AnyDelimiter = SearchValues.Create(",;|\t\"\r\n\x1A"u8);

    private readonly char _delimiter;
    private readonly bool _forSpreadsheet;
    private readonly SearchValues<byte> _special;

    public CsvWriter(Stream stream, Schema schema, char delimiter, bool forSpreadsheet)
        : base(stream)
    {
        _delimiter = delimiter;
        _forSpreadsheet = forSpreadsheet;
        _special =
            schema.FieldsList.Count == 1 ? AnyDelimiter : SearchValues.Create([(byte)delimiter, .. "\"\r\n\t\x1A"u8]);
        Output.Write(forSpreadsheet ? Encoding.UTF8.Preamble : []);
        foreach (var (column, field) in schema.FieldsList.Index())
        {
            Output.Write(column == 0 ? [] : [(byte)delimiter]);
            var name = Encoding.UTF8.GetBytes(field.Name);

            // A reader could take such a name for a comment, a byte-order mark or Excel's delimiter line.
            var startsLikeMarkup =
                field.Name is ['#' or '\uFEFF', ..]
                || field.Name.StartsWith("sep=", StringComparison.OrdinalIgnoreCase);
            WriteString(name, mustQuote: startsLikeMarkup || name.AsSpan().ContainsAny(AnyDelimiter));
        }

        EndRow();
    }

    protected override void WriteRow(ValueFormatter[] columns, int row)
    {
        var start = Output.Length;
        for (var column = 0; column < columns.Length; column++)
        {
            if (column > 0)
            {
                Output.Write(_delimiter);
            }

            if (!columns[column].IsNull(row))
            {
                WriteValue(columns[column].Type, columns[column].Text(row));
            }
        }

        // A row of nothing but nulls would be taken for a blank one.
        if (Output.Length - start == columns.Length - 1 && !_forSpreadsheet)
        {
            Output.Write(Keywords.NullMark);
        }

        EndRow();
    }

    private void WriteValue(ArrowTypeId type, ReadOnlySpan<byte> text)
    {
        var isNested = type is ArrowTypeId.Struct or ArrowTypeId.List or ArrowTypeId.Map;
        if (isNested || type is ArrowTypeId.String or ArrowTypeId.Binary)
        {
            WriteString(text, mustQuote: false);
        }
        else if (_forSpreadsheet)
        {
            Spreadsheets.WriteValue(type, text, Output);
        }
        else
        {
            Output.Write(text);
        }
    }

    private void WriteString(ReadOnlySpan<byte> text, bool mustQuote)
    {
        var isGuarded = _forSpreadsheet && Spreadsheets.WouldInterpret(text);
        if (!mustQuote && !isGuarded && !NeedsQuotes(text))
        {
            Output.Write(text);
            return;
        }

        Output.Write(isGuarded ? "\"'"u8 : "\""u8);
        while (text.IndexOf((byte)'"') is >= 0 and var at)
        {
            Output.Write(text[..(at + 1)]);
            Output.Write('"');
            text = text[(at + 1)..];
        }

        Output.Write(text);
        Output.Write('"');
    }

    // Without quotes the text would be read as null, be trimmed or split, or be taken for another type.
    private bool NeedsQuotes(ReadOnlySpan<byte> text) =>
        text is [] or [(byte)' ', ..] or [.., (byte)' ']
        || text.ContainsAny(_special)
        || TypeHint.Of(text).Traits.Any(~TypeHint.Prose.Traits);

    private void EndRow() => Output.Write(_forSpreadsheet ? "\r\n"u8 : "\n"u8);
}
