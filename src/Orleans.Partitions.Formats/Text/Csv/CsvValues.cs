using System.Buffers;
using System.Text;
using Apache.Arrow.Types;
using Orleans.Partitions.Formats.Text.Builders;
using Orleans.Partitions.Formats.Text.Json;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>
/// Gives fields their meaning: quotes, spaces and the spellings of null. An instance is for one thread.
/// </summary>
internal sealed class CsvValues(CsvLayout layout, TextOptions options)
{
    private readonly ArrayBufferWriter<byte> _scratch = new();
    private readonly byte[][]? _nulls = options.NullValues?.Select(Encoding.UTF8.GetBytes).ToArray();
    private JsonAppender? _json;

    /// <summary>Whether spaces have been trimmed from some string.</summary>
    public bool HasTrimmed { get; private set; }

    /// <summary>
    /// Whether the builders' quick loops may be used. They know nothing of the user's words for null.
    /// </summary>
    public bool TrustsPlainFields => _nulls is null or [];

    /// <summary>What a field says about its column's type, and its text.</summary>
    public TypeHint Examine(ReadOnlySpan<byte> field, out ReadOnlySpan<byte> text)
    {
        var unquoted = layout.Dialect.Unquote(field, _scratch, out var isQuoted);
        text = unquoted.Trim((byte)' ');
        if (text.IsEmpty || IsNullString(text, isQuoted))
        {
            return default;
        }

        var hint = TypeHint.Of(text, options.DecimalMark, shortYears: options.DateOrder is not null);
        if (hint.Traits == Traits.NullWord && _nulls is not null)
        {
            return TypeHint.Prose;
        }

        var marksText = isQuoted && layout.QuotesMarkText && !text.ContainsAny(layout.Dialect.Delimiter, (byte)' ');
        return hint with { Traits = hint.Traits | (marksText ? Traits.Quoted : Traits.Unquoted) };
    }

    public bool TryAppend(ColumnBuilder column, ReadOnlySpan<byte> field)
    {
        var text = layout.Dialect.Unquote(field, _scratch, out var isQuoted);
        if (column.Plan.Type is StringType or BinaryType)
        {
            HasTrimmed |= !isQuoted && !options.KeepSpaces && text.Length < field.Length;
            text = !isQuoted && options.KeepSpaces ? field : text;
            return IsNullString(text, isQuoted) ? AppendNull(column) : column.TryAppend(text);
        }

        text = text.Trim((byte)' ');
        var isNullWord = _nulls is null ? Keywords.IsNull(text) : IsGivenNull(text);
        if (text.IsEmpty || isNullWord || text.SequenceEqual(Keywords.NullMark))
        {
            return AppendNull(column);
        }

        return column is StructBuilder or ListBuilder
            ? (_json ??= new()).TryAppendText(column, text)
            : column.TryAppend(text);
    }

    private static bool AppendNull(ColumnBuilder column)
    {
        column.AppendNull();
        return true;
    }

    // A quoted word for null counts only in a file that quotes every field. Elsewhere the quotes say that it is text.
    private bool IsNullString(ReadOnlySpan<byte> text, bool isQuoted) =>
        isQuoted
            ? !layout.QuotesMarkText && IsGivenNull(text)
            : text.IsEmpty || text.SequenceEqual(Keywords.NullMark) || IsGivenNull(text);

    private bool IsGivenNull(ReadOnlySpan<byte> text)
    {
        foreach (var word in _nulls ?? [])
        {
            if (text.SequenceEqual(word))
            {
                return true;
            }
        }

        return false;
    }
}
