using System.Buffers;
using System.Globalization;
using System.Text;

namespace Orleans.Partitions.Formats.Text.Blocks;

/// <summary>Tells binary data from text by its control characters, of which text has next to none.</summary>
internal static class BinaryContent
{
    private const int FewestControlsInUtf8 = 4;

    // Left out are those that text does use: Hive's separators (1 to 3), ASCII's (0x1C to 0x1F), white space, the
    // tab and line end of EBCDIC (5 and 0x15), the shifts and escape of ISO 2022, and the end-of-file mark of DOS.
    private static readonly SearchValues<byte> Controls = SearchValues.Create([
        0,
        4,
        6,
        7,
        8,
        0x10,
        0x11,
        0x12,
        0x13,
        0x14,
        0x16,
        0x17,
        0x18,
        0x19,
    ]);

    private static readonly string[] WideEncodings = ["utf-16", "utf-16be", "utf-32", "utf-32be"];

    /// <summary>Whether the bytes have too many control characters for text in an encoding of one-byte units.</summary>
    /// <param name="bytes">The bytes.</param>
    /// <param name="isUtf8">
    /// Whether they are valid UTF-8, which binary data seldom is. Far more are then allowed.
    /// </param>
    /// <param name="options">The options, whose delimiter and quote may be control characters.</param>
    public static bool IsBinary(ReadOnlySpan<byte> bytes, bool isUtf8, TextOptions options)
    {
        long controls = bytes.CountAny(Controls);
        foreach (var given in new[] { options.Delimiter, options.Quote })
        {
            controls -= given is > '\0' && Controls.Contains((byte)given) ? bytes.Count((byte)given) : 0;
        }

        // One random byte in 18 is a control character.
        return isUtf8
            ? controls >= FewestControlsInUtf8 && controls * 5 >= bytes.Length
            : controls * 200 > bytes.Length;
    }

    /// <summary>The form of UTF-16 or UTF-32 in which the bytes are text, if any. Such text is full of zeros.</summary>
    public static string? WideEncodingOf(byte[] bytes) =>
        Array.Find(WideEncodings, name => IsText(Encoding.GetEncoding(name).GetString(bytes)));

    public static InvalidInputException Refusal(string file) =>
        new(
            $"{file} holds binary data, not text, and is neither Parquet nor Arrow. "
                + "Convert it to one of those or to CSV."
        );

    // Almost any pair of bytes is some character, so the text must also have lines or be mostly ASCII.
    private static bool IsText(string text)
    {
        var oddities = text.SkipLast(1).Count(IsOdd);
        return oddities <= 1 + (text.Length / 100)
            && (text.AsSpan().ContainsAny('\n', '\r') || text.Count(char.IsAscii) * 2 > text.Length);
    }

    private static bool IsOdd(char character) =>
        character == '\uFFFD'
        || (char.IsAscii(character) && Controls.Contains((byte)character))
        || char.GetUnicodeCategory(character) is UnicodeCategory.PrivateUse or UnicodeCategory.OtherNotAssigned;
}
