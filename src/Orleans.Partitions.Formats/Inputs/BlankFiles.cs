using System.Buffers;
using System.Text;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>
/// Recognises a file with nothing in it, which is what a command that failed or never ran leaves behind.
/// </summary>
internal static class BlankFiles
{
    // White space, DOS's end of file, and the byte-order marks and zeros of UTF-16 and UTF-32.
    private static readonly SearchValues<byte> Filler = SearchValues.Create([.. " \t\r\n\x1A\0"u8, 0xFE, 0xFF]);

    /// <summary>Whether the file, once decompressed, has no bytes but a byte-order mark and white space.</summary>
    public static bool IsBlank(InputFile file)
    {
        using var contents = file.Open();
        var buffer = new byte[4096];
        var read = buffer.AsSpan(0, contents.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false));
        if (read.StartsWith(Encoding.UTF8.Preamble))
        {
            read = read[Encoding.UTF8.Preamble.Length..];
        }

        for (; !read.IsEmpty; read = buffer.AsSpan(0, contents.Read(buffer)))
        {
            if (read.ContainsAnyExcept(Filler))
            {
                return false;
            }
        }

        return true;
    }
}
