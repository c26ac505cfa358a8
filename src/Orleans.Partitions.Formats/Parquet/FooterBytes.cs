using System.Buffers.Binary;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Finds a Parquet file's footer. After it comes the trailer: the footer's length, and a magic number.
/// </summary>
internal static class FooterBytes
{
    public const int TrailerLength = 8;

    public static ReadOnlySpan<byte> Magic => "PAR1"u8;

    /// <summary>The footer without the trailer, or null if the stream does not end with a plain-text footer.</summary>
    public static byte[]? Read(Stream file)
    {
        if (file.Length < TrailerLength)
        {
            return null;
        }

        Span<byte> trailer = stackalloc byte[TrailerLength];
        file.Position = file.Length - TrailerLength;
        file.ReadExactly(trailer);
        var length = BinaryPrimitives.ReadInt32LittleEndian(trailer);
        if (!trailer.EndsWith(Magic) || length < 0 || length > file.Length - TrailerLength)
        {
            return null;
        }

        var footer = new byte[length];
        file.Position = file.Length - TrailerLength - length;
        file.ReadExactly(footer);
        return footer;
    }
}
