using System.Text;
using System.Text.Unicode;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Text.Blocks;

/// <summary>
/// A file as UTF-8. One that is marked or declared as something else is converted as it is read. Any other is checked
/// a block at a time, since its first accent may come late.
/// </summary>
internal sealed class TextInput
{
    private readonly InputFile _file;
    private readonly InputContext _context;
    private readonly Encoding? _encoding;
    private readonly int _markLength;

    public TextInput(InputFile file, InputContext context)
    {
        (_file, _context) = (file, context);
        Span<byte> start = stackalloc byte[4];
        using (var stream = file.Open())
        {
            start = start[..Read(stream, start)];
        }

        // A mark outranks the option, so that one option can serve files of which only some have a mark.
        (var detected, _markLength) = TextEncodings.Detect(start);
        var name = _markLength > 0 ? detected : context.Options.Text.Encoding ?? detected;
        _encoding = name is null ? null : TextEncodings.Find(name);
        Guess =
            name is null or "utf-8" || name == context.Options.Text.Encoding
                ? null
                : $"the encoding {name} (--encoding)";
    }

    public string Name => _file.Name;

    public bool SetsRowsAside => _context.Rejects is not null;

    /// <summary>The encoding, if it was detected and is not UTF-8.</summary>
    public string? Guess { get; }

    /// <summary>Opens the text at that offset.</summary>
    public Stream Open(int offset = 0)
    {
        var stream = _file.Open();
        try
        {
            Read(stream, new byte[_markLength]);
            stream = _encoding is null or { CodePage: TextEncodings.Utf8 }
                ? stream
                : Encoding.CreateTranscodingStream(stream, _encoding, Encoding.UTF8);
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

    /// <summary>The first lines: at least so many if they are of ordinary length, and all of them in a small file.</summary>
    public (byte[] Text, bool IsWhole) Head(int lines, int offset = 0, int mostBytes = Limits.RowBytes)
    {
        using var stream = Open(offset);
        var (head, length) = (Array.Empty<byte>(), 0);
        while (true)
        {
            Array.Resize(ref head, Math.Max(16 << 10, 4 * length));
            length += Read(stream, head.AsSpan(length));
            var text = head.AsSpan(0, length);
            var found = Lines.Count(text);
            if (length < head.Length)
            {
                return ([.. text, (byte)'\n'], true);
            }

            if (found > lines || (found > 1 && length >= Limits.FieldBytes) || length >= mostBytes)
            {
                return (head, false);
            }
        }
    }

    /// <summary>The offset after so many lines.</summary>
    public int OffsetAfter(int lines)
    {
        if (lines == 0)
        {
            return 0;
        }

        var (head, isWhole) = Head(lines);
        var offset = Lines.Skip(head, lines);
        return offset < head.Length || isWhole
            ? offset
            : throw new InvalidInputException(
                $"The lines to skip in {Name} take more than {Limits.FieldBytes >> 20} MiB, which is the limit."
            );
    }

    /// <summary>Makes sure that a block is UTF-8.</summary>
    public void Decode(Block block)
    {
        var text = block.Text;
        if (Utf8.IsValid(text))
        {
            return;
        }

        if (_encoding is not null || !TextEncodings.LooksWestern(text))
        {
            var offset = TextEncodings.FirstInvalid(text);
            throw block.Error(
                offset,
                $"The byte 0x{text[offset]:X2} is not UTF-8. "
                    + "Pass the file's encoding, as in --encoding windows-1251 or --encoding shift_jis, or save it as UTF-8."
            );
        }

        _context.Notice($"{Name} is not UTF-8, and is read as windows-1252. --encoding sets another code page.");
        block.Transcode(TextEncodings.Western);
    }
}
