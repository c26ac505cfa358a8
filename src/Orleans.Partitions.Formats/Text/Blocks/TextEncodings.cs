using System.Buffers;
using System.Globalization;
using System.Text;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Blocks;

/// <summary>Finds out how a file is encoded.</summary>
internal static class TextEncodings
{
    public const int Utf8 = 65001;

    public static Encoding Western => Find("windows-1252");

    /// <summary>The encoding of that name or number, which throws on bytes that it has no character for.</summary>
    public static Encoding Find(string name)
    {
        var encoder = EncoderFallback.ExceptionFallback;
        var decoder = DecoderFallback.ExceptionFallback;
        var known = name.Trim().ToLowerInvariant() switch
        {
            "utf8" or "utf-8-sig" => "utf-8",
            "utf16" or "utf-16-le" => "utf-16",
            "utf-16-be" => "utf-16be",
            "latin-1" => "latin1",
            ['c', 'p', .. var number] => number,
            var other => other,
        };
        try
        {
            // Code page 0 is not accepted, because it stands for the machine's own.
            var codePages = CodePagesEncodingProvider.Instance;
            if (int.TryParse(known, NumberStyles.None, CultureInfo.InvariantCulture, out var page) && page > 0)
            {
                return codePages.GetEncoding(page, encoder, decoder) ?? Encoding.GetEncoding(page, encoder, decoder);
            }

            return codePages.GetEncoding(known, encoder, decoder) ?? Encoding.GetEncoding(known, encoder, decoder);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InvalidOptionException(
                $"{Excerpt.Of(name)} is not a known encoding. "
                    + "Give one such as utf-8, utf-16, windows-1250 or shift_jis.",
                error
            );
        }
    }

    /// <summary>The encoding that a byte-order mark or the zeros of UTF-16 show, and the length of that mark.</summary>
    public static (string? Name, int MarkLength) Detect(ReadOnlySpan<byte> start) =>
        start switch
        {
            [0xEF, 0xBB, 0xBF, ..] => ("utf-8", 3),
            [0xFF, 0xFE, 0, 0, ..] => ("utf-32", 4),
            [0, 0, 0xFE, 0xFF, ..] => ("utf-32be", 4),
            [0xFF, 0xFE, ..] => ("utf-16", 2),
            [0xFE, 0xFF, ..] => ("utf-16be", 2),
            [> 0, 0, > 0, 0, ..] => ("utf-16", 0),
            [0, > 0, 0, > 0, ..] => ("utf-16be", 0),
            _ => (null, 0),
        };

    /// <summary>The offset of the first byte that is not UTF-8.</summary>
    public static int FirstInvalid(ReadOnlySpan<byte> text)
    {
        var offset = 0;
        while (Rune.DecodeFromUtf8(text[offset..], out _, out var length) == OperationStatus.Done)
        {
            offset += length;
        }

        return offset;
    }

    /// <summary>
    /// Whether text that is not UTF-8 reads as a Western language in Windows-1252, where accents and signs stand among
    /// ASCII letters. Other scripts give long runs of high bytes, or signs in the middle of words.
    /// </summary>
    public static bool LooksWestern(ReadOnlySpan<byte> text)
    {
        if (text.Contains((byte)0))
        {
            return false;
        }

        var end = 0;
        while (text[end..].IndexOfAnyInRange((byte)0x80, (byte)0xFF) is >= 0 and var gap)
        {
            var start = end + gap;
            var length = text[start..].IndexOfAnyInRange((byte)0, (byte)0x7F);
            end = length >= 0 ? start + length : text.Length;
            var letters =
                (start > 0 && char.IsAsciiLetter((char)text[start - 1]) ? 1 : 0)
                + (end < text.Length && char.IsAsciiLetter((char)text[end]) ? 1 : 0);
            if (!IsWestern(text[start..end], letters))
            {
                return false;
            }
        }

        return true;
    }

    // Judges one run of bytes above ASCII, given how many of its two neighbours are ASCII letters.
    private static bool IsWestern(ReadOnlySpan<byte> run, int neighbouringLetters)
    {
        ReadOnlySpan<byte> unassigned = [0x81, 0x8D, 0x8F, 0x90, 0x9D];

        // Signs such as £, ³ and ¿, where other code pages have letters.
        ReadOnlySpan<byte> neverInWords =
        [
            0x83,
            0x86,
            0x87,
            0x88,
            0x89,
            0xA3,
            0xA5,
            0xAF,
            0xB1,
            0xB3,
            0xB9,
            0xBC,
            0xBE,
            0xBF,
        ];
        return run.Length <= 3
            && !System.Text.Unicode.Utf8.IsValid(run)
            && !run.ContainsAny(unassigned)
            && (neighbouringLetters > 0 || run.Length == 1 || run.Contains((byte)0xA0))
            && (neighbouringLetters < 2 || !run.ContainsAny(neverInWords));
    }
}
