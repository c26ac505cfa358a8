using System.Text;
using Orleans.Partitions.Formats.Ipc;
using Orleans.Partitions.Formats.Options;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>
/// Tells a file's compression and format from its first bytes, and from its name where those say nothing.
/// </summary>
internal static class FormatDetection
{
    private const int HeadBytes = 512;

    /// <summary>
    /// The file with its format, and whether that format is certain or only a guess from the look of its text.
    /// </summary>
    public static (InputFile File, bool IsCertain) Detect(InputFile file, FileFormat? given)
    {
        var head = Head(file);
        if (CompressionOf(head) is not FileCompression.None and var compression)
        {
            file = file with { Compression = compression };
            head = Head(file);
        }

        var named = FormatOfName(file.Name);
        var byMagic = Signature(head);
        if (byMagic is not null && given is not null && given != byMagic)
        {
            throw new InvalidInputException(
                $"{file.Name} holds {byMagic} data, not {given}. Leave out --format, or correct it."
            );
        }

        var format = given ?? byMagic ?? named;
        file = file with { Format = format ?? (LooksLikeJson(head) ? FileFormat.JsonLines : FileFormat.Csv) };
        return (file.Format is FileFormat.Parquet or FileFormat.Arrow ? Seekable(file) : file, format is not null);
    }

    /// <summary>
    /// Refuses a file of a well-known format that cannot be loaded, whatever its name or --format says.
    /// </summary>
    public static void RequireReadable(InputFile file)
    {
        var head = Head(file);
        if (Signature(head) is null && BinaryFormats.Refusal(head) is { } problem)
        {
            throw new InvalidInputException($"{file.Name} {problem}.");
        }
    }

    private static FileCompression CompressionOf(byte[] head) =>
        head switch
        {
            [0x1F, 0x8B, ..] => FileCompression.Gzip,
            [0x28, 0xB5, 0x2F, 0xFD, ..] => FileCompression.Zstd,

            // A zstd file may also start with a skippable frame.
            [>= 0x50 and <= 0x5F, 0x2A, 0x4D, 0x18, ..] => FileCompression.Zstd,
            _ => FileCompression.None,
        };

    // People save CSV as .txt, so that extension does not mean the text format, in which each line is one value.
    private static FileFormat? FormatOfName(string name) =>
        FileFormats.OfPath(name).Format is { } format and not FileFormat.Text ? format : null;

    private static FileFormat? Signature(ReadOnlySpan<byte> head)
    {
        // A text file may start with "PAR1" too, but has no control characters after it.
        if (head.StartsWith("PAR1"u8) && head[4..].ContainsAnyInRange((byte)0, (byte)8))
        {
            return FileFormat.Parquet;
        }

        var isArrow = head.StartsWith([.. ArrowInput.FileMagic, (byte)0]) || head.StartsWith(ArrowInput.StreamMagic);
        return isArrow ? FileFormat.Arrow : null;
    }

    private static bool LooksLikeJson(byte[] head)
    {
        // Keeping only visible ASCII drops byte-order marks, white space and the zeros of UTF-16.
        var visible = head.Where(letter => letter is > 0x20 and < 0x7F);
        return Encoding.ASCII.GetString([.. visible.Take(2)]) is "{\"" or "{}" or "[{" or "[]";
    }

    private static byte[] Head(InputFile file)
    {
        using var stream = file.Open();
        var head = new byte[HeadBytes];
        return head[..stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
    }

    /// <summary>
    /// Parquet and Arrow are read out of order, so a compressed one is first unpacked to a temporary file.
    /// </summary>
    private static InputFile Seekable(InputFile file)
    {
        if (file.Compression == FileCompression.None)
        {
            return file;
        }

        using var contents = file.Open();
        return InputFile.CopyOf(file.Name, contents) with { Format = file.Format };
    }
}
