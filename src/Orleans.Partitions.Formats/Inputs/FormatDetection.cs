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

    /// <summary>The file with its format, and whether that is more than a guess from the look of its text.</summary>
    public static (InputFile File, bool IsCertain) Detect(InputFile file, FileFormat? given)
    {
        var head = Head(file);
        if (head is [0x1F, 0x8B, ..] or [0x28, 0xB5, 0x2F, 0xFD, ..] or [>= 0x50 and <= 0x5F, 0x2A, 0x4D, 0x18, ..])
        {
            file = file with { Wrapping = head[0] == 0x1F ? Wrapping.Gzip : Wrapping.Zstd };
            head = Head(file);
        }

        // People save separated values as .txt, so a line a row has to be asked for.
        var named = FileFormats.OfPath(file.Name).Format is { } byName and not FileFormat.Text
            ? byName
            : (FileFormat?)null;
        var signed = Signature(head);
        if (signed is not null && given is not null && given != signed)
        {
            throw new InvalidInputException(
                $"{file.Name} holds {signed} data, not {given}. Leave out --format, or correct it."
            );
        }

        var format = given ?? signed ?? named;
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

    // Text may start with these letters too, but goes on without control characters.
    private static FileFormat? Signature(ReadOnlySpan<byte> head) =>
        head.StartsWith("PAR1"u8) && head.Length > 4 && head[4..].ContainsAnyInRange((byte)0, (byte)8)
            ? FileFormat.Parquet
        : head.StartsWith([.. ArrowInput.FileMagic, (byte)0]) || head.StartsWith(ArrowInput.StreamMagic)
            ? FileFormat.Arrow
        : null;

    // Leaving out all but visible ASCII drops byte-order marks, white space and the zeros of UTF-16.
    private static bool LooksLikeJson(byte[] head) =>
        Encoding.ASCII.GetString([.. head.Where(letter => letter is > 0x20 and < 0x7F).Take(2)])
            is "{\""
                or "{}"
                or "[{"
                or "[]";

    private static byte[] Head(InputFile file)
    {
        using var stream = file.Open();
        var head = new byte[HeadBytes];
        return head[..stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
    }

    private static InputFile Seekable(InputFile file)
    {
        if (file.Wrapping == Wrapping.None)
        {
            return file;
        }

        using var contents = file.Open();
        return InputFile.CopyOf(file.Name, contents) with { Format = file.Format };
    }
}
