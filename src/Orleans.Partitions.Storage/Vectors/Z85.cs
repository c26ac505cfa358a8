using System.Buffers.Binary;

namespace Orleans.Partitions.Storage.Vectors;

/// <summary>ZeroMQ's base 85, which writes four bytes as five characters that JSON need not escape.</summary>
internal static class Z85
{
    private const string Digits =
        "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";

    private const int BlockBytes = 4;
    private const int BlockChars = 5;

    /// <summary>The bytes are padded with zeros to a whole block, as Delta does.</summary>
    public static string Encode(ReadOnlySpan<byte> bytes)
    {
        var blocks = (bytes.Length + BlockBytes - 1) / BlockBytes;
        var padded = new byte[blocks * BlockBytes];
        bytes.CopyTo(padded);
        var text = new char[blocks * BlockChars];
        for (var block = 0; block < blocks; block++)
        {
            var value = BinaryPrimitives.ReadUInt32BigEndian(padded.AsSpan(block * BlockBytes));
            for (var place = BlockChars - 1; place >= 0; place--)
            {
                (value, var digit) = Math.DivRem(value, (uint)Digits.Length);
                text[(block * BlockChars) + place] = Digits[(int)digit];
            }
        }

        return new string(text);
    }

    /// <summary>The bytes with their padding, or null if the text is not Z85.</summary>
    public static byte[]? TryDecode(ReadOnlySpan<char> text)
    {
        if (text.Length % BlockChars != 0)
        {
            return null;
        }

        var bytes = new byte[text.Length / BlockChars * BlockBytes];
        for (var block = 0; block < text.Length / BlockChars; block++)
        {
            var value = 0L;
            foreach (var character in text.Slice(block * BlockChars, BlockChars))
            {
                var digit = Digits.IndexOf(character, StringComparison.Ordinal);
                value = (value * Digits.Length) + digit;
                if (digit < 0 || value > uint.MaxValue)
                {
                    return null;
                }
            }

            BinaryPrimitives.WriteUInt32BigEndian(bytes.AsSpan(block * BlockBytes), (uint)value);
        }

        return bytes;
    }
}
