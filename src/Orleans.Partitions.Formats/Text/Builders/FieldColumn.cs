using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>One field of each row of a block of delimited text, as it was written.</summary>
/// <param name="text">The block.</param>
/// <param name="starts">Where the field starts in the first row, then where the next field does, and so on.</param>
/// <param name="stride">How many starts there are to a row.</param>
/// <param name="rows">The number of rows.</param>
/// <param name="quote">The character that begins a quoted field.</param>
/// <param name="escape">The character before a quote inside quotes.</param>
internal readonly ref struct FieldColumn(
    ReadOnlySpan<byte> text,
    ReadOnlySpan<int> starts,
    int stride,
    int rows,
    byte quote,
    byte escape
)
{
    private readonly ReadOnlySpan<byte> _text = text;
    private readonly ReadOnlySpan<int> _starts = starts;

    public int Rows => rows;

    public ReadOnlySpan<byte> this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            // A field that a short row lacks starts where the next one does.
            var start = _starts[row * stride];
            return _text.Slice(start, Math.Max(0, _starts[(row * stride) + 1] - 1 - start));
        }
    }

    public int StartOf(int row) => _starts[row * stride];

    /// <summary>The field without the quotes around it, if it has them. Quotes inside stay doubled.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> Unwrapped(int row)
    {
        var field = this[row];
        return field.Length >= 2 && field[0] == quote && field[^1] == quote ? field[1..^1] : field;
    }

    /// <summary>
    /// Gets the eight bytes that end where the field does, as a little-endian word. It fails if the field is longer.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryLastEight(int row, out ulong bytes, out int length)
    {
        var end = _starts[(row * stride) + 1] - 1;
        length = end - _starts[row * stride];
        var fits = length is >= 1 and <= sizeof(ulong) && end >= sizeof(ulong);
        bytes = fits ? BinaryPrimitives.ReadUInt64LittleEndian(_text.Slice(end - sizeof(ulong), sizeof(ulong))) : 0;
        return fits;
    }

    /// <summary>
    /// Gets the field's value as a string. It fails if the field may be null, or has spaces or escapes to take out.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryVerbatim(int row, out ReadOnlySpan<byte> value)
    {
        value = this[row];
        if (value.IsEmpty || value[0] == ' ' || value[0] == '\\' || value[^1] == ' ')
        {
            return false;
        }

        if (value[0] != quote)
        {
            return true;
        }

        value = value[1..^1];
        return !value.ContainsAny(quote, escape);
    }
}
