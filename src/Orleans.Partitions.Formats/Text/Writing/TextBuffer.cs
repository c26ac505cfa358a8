using System.Globalization;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Formats.Text.Writing;

/// <summary>UTF-8 text that is being put together.</summary>
internal sealed class TextBuffer
{
    private byte[] _bytes = new byte[1024];

    public int Length { get; private set; }

    public ReadOnlySpan<byte> Text => _bytes.AsSpan(0, Length);

    public void Clear() => Length = 0;

    public void Write(char ascii) => Extend(1)[0] = (byte)ascii;

    public void Write(ReadOnlySpan<byte> text) => text.CopyTo(Extend(text.Length));

    /// <summary>Writes a number or a time in the invariant culture, and returns what it wrote.</summary>
    public ReadOnlySpan<byte> Format<T>(T value, ReadOnlySpan<char> format = default)
        where T : IUtf8SpanFormattable
    {
        const int Longest = 64;
        var room = Extend(Longest);
        value.TryFormat(room, out var length, format, CultureInfo.InvariantCulture);
        Length -= Longest - length;
        return room[..length];
    }

    /// <summary>Makes the text longer, and returns the new part for the caller to fill.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<byte> Extend(int length)
    {
        if (Length + length > _bytes.Length)
        {
            Array.Resize(ref _bytes, (int)Math.Min(Array.MaxLength, 2L * (Length + length)));
        }

        Length += length;
        return _bytes.AsSpan(Length - length, length);
    }
}
