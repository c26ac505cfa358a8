using System.Text;
using System.Text.Unicode;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Text.Blocks;

/// <summary>
/// A file's text as UTF-8. A file that is marked or declared as something else is converted as it is read. Any other
/// is checked a block at a time, since its first accent may come late. Binary data is refused either way.
/// </summary>
internal sealed class TextInput
{
    private const int SmallestHeadBytes = 16 << 10;

    // A declared encoding can turn anything into characters, so more of the file is looked at before that is done.
    private const int ProbeBytes = 4 << 10;
    private const int ProbeBytesWithEncoding = 64 << 10;

    private readonly InputFile _file;
    private readonly InputContext _context;
    private readonly TextOptions _options;
    private readonly Encoding? _encoding;
    private readonly int _markLength;

    public TextInput(InputFile file, InputContext context)
    {
        _file = file;
        _context = context;
        _options = context.Options.Text;
        var start = ReadStart(_options.Encoding is null ? ProbeBytes : ProbeBytesWithEncoding);

        // A byte-order mark outranks the option, so that one option can serve files of which only some have a mark.
        (var detected, _markLength) = TextEncodings.Detect(start);
        var name = _markLength > 0 ? detected : _options.Encoding ?? detected;
        _encoding = name is null ? null : TextEncodings.Find(name);
        Guess = name is null or "utf-8" || name == _options.Encoding ? null : $"the encoding {name} (--encoding)";
        RequireText(start);
    }

    public string Name => _file.Name;

    public FileFormat Format => _file.Format;

    public bool SetsRowsAside => _context.Rejects is not null;

    /// <summary>What the user can do about a bad row.</summary>
    public string Remedy =>
        _context.Options.AreKeysToDelete
            ? "Correct the file."
            : "Correct the file, or pass --reject-to FILE to set such rows aside.";

    /// <summary>The encoding, if it was detected and is not UTF-8.</summary>
    public string? Guess { get; }

    private bool IsTranscoded => _encoding is { CodePage: not TextEncodings.Utf8 };

    public InvalidInputException Error(long line, string reason) => new($"{Name}, line {line}: {reason}");

    /// <summary>Opens the text at that offset.</summary>
    public Stream Open(int offset = 0)
    {
        var stream = _file.Open();
        try
        {
            Read(stream, new byte[_markLength]);
            stream = IsTranscoded ? Encoding.CreateTranscodingStream(stream, _encoding!, Encoding.UTF8) : stream;
            stream = new UnmarkedTextStream(Name, stream);
            Read(stream, new byte[offset]);
            return stream;
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>Fills the buffer unless the text ends first, and returns the number of bytes read.</summary>
    public int Read(Stream stream, Span<byte> buffer)
    {
        try
        {
            return stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
        }
        catch (DecoderFallbackException error)
        {
            RequireText(ReadStart(TextFile.BlockBytes));
            throw new InvalidInputException(
                $"{Name} has bytes that are not {_encoding?.WebName} text. Pass its encoding with --encoding.",
                error
            );
        }
        catch (IOException error)
        {
            throw new InvalidInputException($"{Name} cannot be read: {error.Message}", error);
        }
    }

    /// <summary>
    /// The first lines from that offset: more than so many, unless they are very long or the file ends.
    /// </summary>
    /// <returns>The text, and whether it is all that the file has. If so, a line end is added.</returns>
    public (byte[] Text, bool IsWhole) Head(int lines, int offset = 0, int mostBytes = Limits.RowBytes)
    {
        using var stream = Open(offset);
        var head = Array.Empty<byte>();
        var length = 0;
        while (true)
        {
            Array.Resize(ref head, Math.Max(SmallestHeadBytes, 4 * length));
            length += Read(stream, head.AsSpan(length));
            var text = head.AsSpan(0, length);
            RequireNotBinary(text, IsUtf8UpToCut(text));
            if (length < head.Length)
            {
                return ([.. text, Lines.EndOf(text)], true);
            }

            var found = Lines.Count(text);
            if (found > lines || (found > 1 && length >= Limits.FieldBytes) || length >= mostBytes)
            {
                return (head, false);
            }
        }
    }

    /// <summary>The position after so many lines.</summary>
    public TextPosition PositionAfter(int lines)
    {
        if (lines == 0)
        {
            return new TextPosition(Offset: 0, Line: 1);
        }

        var (head, isWhole) = Head(lines);
        var offset = Lines.Skip(head, lines);
        return offset < head.Length || isWhole
            ? new TextPosition(offset, lines + 1L)
            : throw new InvalidInputException(
                $"The lines to skip in {Name} take more than {Limits.FieldBytes >> 20} MiB, which is the limit."
            );
    }

    /// <summary>Makes sure that a block is text, and in UTF-8.</summary>
    public void Decode(TextBlock block)
    {
        var text = block.Text;
        var isUtf8 = Utf8.IsValid(text);
        RequireNotBinary(text, isUtf8);
        if (isUtf8)
        {
            return;
        }

        if (_encoding is not null || !TextEncodings.LooksWestern(text))
        {
            var offset = TextEncodings.FirstInvalid(text);
            throw block.Error(
                offset,
                $"The byte 0x{text[offset]:X2} is not UTF-8. Pass the file's encoding, "
                    + "as in --encoding windows-1251 or --encoding shift_jis, or save it as UTF-8."
            );
        }

        _context.Notice($"{Name} is not UTF-8, and is read as windows-1252. --encoding sets another code page.");
        block.Transcode(TextEncodings.Western);
    }

    // The end of what was read may cut a character, which has at most four bytes.
    private static bool IsUtf8UpToCut(ReadOnlySpan<byte> text)
    {
        var lastStart = text.LastIndexOfAnyExceptInRange((byte)0x80, (byte)0xBF);
        return Utf8.IsValid(lastStart >= 0 && text.Length - lastStart < 4 ? text[..lastStart] : text);
    }

    private byte[] ReadStart(int bytes)
    {
        using var stream = _file.Open();
        var start = new byte[bytes];
        return start[..Read(stream, start)];
    }

    // Checks the file's bytes as they are stored, before any conversion.
    private void RequireText(byte[] start)
    {
        if (!BinaryContent.IsBinary(start, IsUtf8UpToCut(start), _options))
        {
            return;
        }

        var wide = BinaryContent.WideEncodingOf(start) ?? throw BinaryContent.Refusal(Name);
        if (_encoding is not (UnicodeEncoding or UTF32Encoding))
        {
            throw new InvalidInputException($"{Name} seems to be {wide} text. Pass --encoding {wide}.");
        }
    }

    // Checks text on its way to a parser, since binary data may follow a long header of text.
    private void RequireNotBinary(ReadOnlySpan<byte> text, bool isUtf8)
    {
        // Ordinary text costs only a search for zeros. That a code page's output is valid UTF-8 proves nothing.
        var isProvenUtf8 = isUtf8 && (!IsTranscoded || _encoding is UnicodeEncoding or UTF32Encoding);
        if ((!isProvenUtf8 || text.Contains((byte)0)) && BinaryContent.IsBinary(text, isProvenUtf8, _options))
        {
            throw BinaryContent.Refusal(Name);
        }
    }
}
