using System.Buffers;
using System.Text;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Blocks;

/// <summary>Whole records of one file, in a pooled buffer, for one thread to parse. It collects the rows that prove bad.</summary>
/// <param name="buffer">A rented buffer, which the block gives back.</param>
/// <param name="length">The number of bytes in it.</param>
/// <param name="file">The file's name.</param>
/// <param name="firstLine">The number of the line that the block starts on.</param>
internal sealed class Block(byte[] buffer, int length, string file, long firstLine) : IDisposable
{
    private const string Remedy = "Correct the file, or pass --reject-to FILE to set such rows aside.";

    public static readonly string FieldTooLong =
        $"A field is longer than {Limits.FieldBytes >> 20} MiB, which is the limit.";

    private byte[] _buffer = buffer;
    private int _length = length;
    private (int Offset, long Line) _known = (0, firstLine);
    private byte? _lineEnd;

    /// <summary>The records. The last block of a file is given a final line end if it lacks one.</summary>
    public ReadOnlySpan<byte> Text => _buffer.AsSpan(0, _length);

    public bool IsLast { get; init; }

    /// <summary>The rows that were set aside, or null if a bad row is an error.</summary>
    public List<RejectedRow>? Rejected { get; init; }

    public static Block CopyOf(ReadOnlySpan<byte> text, string file, long firstLine)
    {
        var copy = ArrayPool<byte>.Shared.Rent(text.Length);
        text.CopyTo(copy);
        return new Block(copy, text.Length, file, firstLine);
    }

    public long LineAt(int offset)
    {
        var lineEnd = _lineEnd ??= Lines.EndOf(Text);
        _known = (
            offset,
            _known.Line
                + (
                    offset >= _known.Offset
                        ? Text[_known.Offset..offset].Count(lineEnd)
                        : -Text[offset.._known.Offset].Count(lineEnd)
                )
        );
        return _known.Line;
    }

    /// <summary>Takes a value at that offset into a shape.</summary>
    public void Observe(Shape shape, Clue clue, ReadOnlySpan<byte> value, int offset)
    {
        if (shape.Add(clue))
        {
            shape.Remember(clue.Traits, new Example(file, LineAt(offset), Excerpt.Of(value)));
        }
    }

    /// <summary>Sets a row aside, or throws.</summary>
    /// <param name="row">Where the row lies.</param>
    /// <param name="offset">Where the fault lies.</param>
    /// <param name="reason">What is wrong, in whole sentences.</param>
    /// <param name="isMisfit">Whether another type might have taken it.</param>
    public void Reject(Range row, int offset, string reason, bool isMisfit = false)
    {
        if (Rejected is null)
        {
            var error = Error(offset, $"{reason} {Remedy}");
            throw isMisfit ? new MisfitException(error.Message) : error;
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
        (_buffer, _length) = ([], 0);
    }
}
