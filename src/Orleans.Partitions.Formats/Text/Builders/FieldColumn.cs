using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>One field of each row of a block of delimited text, as it was written.</summary>
/// <param name="text">The block.</param>
/// <param name="starts">Where the field starts in the first row, then where the next field does, and so on.</param>
/// <param name="stride">How many starts there are to a row.</param>
/// <param name="rows">The number of rows.</param>
/// <param name="quote">The character that begins a quoted field.</param>
internal readonly ref struct FieldColumn(ReadOnlySpan<byte> text, ReadOnlySpan<int> starts, int stride, int rows, byte quote)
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

    /// <summary>Whether the field is its own value as a string: not null, quoted or padded.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsVerbatim(ReadOnlySpan<byte> field) => !field.IsEmpty && field[0] != quote && field[0] != ' ' && field[0] != '\\' && field[^1] != ' ';
}
