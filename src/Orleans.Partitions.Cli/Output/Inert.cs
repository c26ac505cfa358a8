using System.Globalization;
using System.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>Makes users' text safe to show: what could move the cursor, recolour or reorder a terminal's text is spelt out.</summary>
internal static class Inert
{
    /// <param name="text">Any text.</param>
    /// <param name="keep">Control characters that stand as they are.</param>
    public static string Text(string text, string keep = "")
    {
        if (!text.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            return text;
        }

        var inert = new StringBuilder(text.Length);
        foreach (var character in text)
        {
            _ = character switch
            {
                _ when !IsActive(character) || keep.Contains(character) => inert.Append(character),
                '\n' => inert.Append(@"\n"),
                '\r' => inert.Append(@"\r"),
                '\t' => inert.Append(@"\t"),
                _ => inert.Append(CultureInfo.InvariantCulture, $@"\u{(int)character:x4}"),
            };
        }

        return inert.ToString();
    }

    // Controls, the line and paragraph separators, and the overrides and isolates of writing direction.
    private static bool IsActive(char character) =>
        char.IsControl(character) || character is (>= '\u2028' and <= '\u202e') or (>= '\u2066' and <= '\u2069');
}

/// <summary>Passes UTF-8 text on with its line feeds and tabs, and all else that is active spelt out.</summary>
internal sealed class InertStream(Stream terminal) : Stream
{
    private readonly Decoder _decoder = Encoding.UTF8.GetDecoder();

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override void Write(byte[] buffer, int offset, int count)
    {
        var text = new char[Encoding.UTF8.GetMaxCharCount(count)];
        var length = _decoder.GetChars(buffer, offset, count, text, 0);
        terminal.Write(Encoding.UTF8.GetBytes(Inert.Text(new string(text, 0, length), keep: "\n\t")));
    }

    public override void Flush() => terminal.Flush();

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();
}
