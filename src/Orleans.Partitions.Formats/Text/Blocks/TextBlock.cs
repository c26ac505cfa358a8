using System.Buffers;
using System.Text;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Blocks;

/// <summary>
/// Whole records of one file, in a pooled buffer, for one thread to parse. It collects the rows that prove bad.
/// </summary>
/// <param name="buffer">A rented buffer, which the block gives back.</param>
/// <param name="length">The number of bytes in it.</param>
/// <param name="file">The file's name.</param>
/// <param name="firstLine">The number of the line that the block starts on.</param>
internal sealed class TextBlock(byte[] buffer, int length, string file, long firstLine) : IDisposable
{
    public static readonly string FieldTooLong =
        $"A field is longer than {Limits.FieldBytes >> 20} MiB, which is the limit.";

    private byte[] _buffer = buffer;
    private int _length = length;

    // The last offset whose line was asked for, so that the next count need not start at the top.
    private int _countedOffset;
    private long _countedLine = firstLine;
    private byte? _lineEnd;

    /// <summary>The records. The last block of a file is given a final line end if it lacks one.</summary>
    public ReadOnlySpan<byte> Text => _buffer.AsSpan(0, _length);

    /// <summary>Whether the file ends with this block.</summary>
    public bool IsLast { get; init; }

    /// <summary>The rows that were set aside, or null if a bad row is an error.</summary>
    public List<RejectedRow>? Rejected { get; init; }

    /// <summary>The sentence that ends the error for a bad row.</summary>
    public string Remedy { get; init; } = "Correct the file.";

    public static TextBlock CopyOf(ReadOnlySpan<byte> text, string file, long firstLine)
    {
        var copy = ArrayPool<byte>.Shared.Rent(text.Length);
        text.CopyTo(copy);
        return new TextBlock(copy, text.Length, file, firstLine);
    }

    /// <summary>The number of the line in the file that holds this offset.</summary>
    public long LineAt(int offset)
    {
        var lineEnd = _lineEnd ??= Lines.EndOf(Text);
        _countedLine +=
            offset >= _countedOffset
                ? Text[_countedOffset..offset].Count(lineEnd)
                : -Text[offset.._countedOffset].Count(lineEnd);
        _countedOffset = offset;
        return _countedLine;
    }

    /// <summary>Adds a value to a column's survey, with its line if it may be needed as an example.</summary>
    public void Observe(ColumnSurvey survey, TypeHint hint, ReadOnlySpan<byte> value, int offset)
    {
        if (survey.Add(hint))
        {
            survey.Remember(hint.Traits, new Example(file, LineAt(offset), Excerpt.Of(value)));
        }
    }

    /// <summary>Sets a bad row aside if the user asked for that, and otherwise throws.</summary>
    /// <param name="row">Where the row lies.</param>
    /// <param name="offset">Where the fault lies.</param>
    /// <param name="reason">What is wrong, in whole sentences.</param>
    /// <param name="isTypeMismatch">Whether a wider type for the column might hold the value.</param>
    public void Reject(Range row, int offset, string reason, bool isTypeMismatch = false)
    {
        if (Rejected is null)
        {
            var error = Error(offset, $"{reason} {Remedy}");
            throw isTypeMismatch ? new TypeMismatchException(error.Message) : error;
        }

        Rejected.Add(
            new RejectedRow(file, LineAt(offset), reason, Encoding.UTF8.GetString(Text[row].TrimEnd("\r\n"u8)))
        );
    }

    /// <summary>The file and the line of that offset, as messages give them.</summary>
    public string Place(int offset) => $"{file}, line {LineAt(offset)}";

    public InvalidInputException Error(int offset, string reason) => new($"{Place(offset)}: {reason}");

    /// <summary>Drops the text from that offset on.</summary>
    public void Truncate(int offset) => _length = offset;

    /// <summary>Turns the text from that encoding into UTF-8.</summary>
    public void Transcode(Encoding encoding)
    {
        var text = encoding.GetString(Text);
        Dispose();
        _buffer = ArrayPool<byte>.Shared.Rent(Encoding.UTF8.GetByteCount(text));
        _length = Encoding.UTF8.GetBytes(text, _buffer);
    }

    public void Dispose()
    {
        ArrayPool<byte>.Shared.Return(_buffer);
        _buffer = [];
        _length = 0;
    }
}
