using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>
/// The first sixteen bytes of an encoded key as two numbers, padded with zeros. No key is a prefix of another, so heads
/// compare as their keys do, and only longer keys can tie.
/// </summary>
internal readonly record struct KeyHead(ulong High, ulong Low)
{
    public const int Bytes = 2 * sizeof(ulong);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static KeyHead Of(ReadOnlySpan<byte> key) =>
        new(
            FirstWord(key),
            key.Length switch
            {
                <= sizeof(ulong) => 0,
                < Bytes => BinaryPrimitives.ReadUInt64BigEndian(key[^sizeof(ulong)..]) << (8 * (Bytes - key.Length)),
                _ => BinaryPrimitives.ReadUInt64BigEndian(key[sizeof(ulong)..]),
            }
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong FirstWord(ReadOnlySpan<byte> key)
    {
        if (key.Length >= sizeof(ulong))
        {
            return BinaryPrimitives.ReadUInt64BigEndian(key);
        }

        ulong word = 0;
        for (var index = 0; index < key.Length; index++)
        {
            word |= (ulong)key[index] << (56 - 8 * index);
        }

        return word;
    }

    /// <summary>A head in which that many of the first bits are set.</summary>
    public static KeyHead Mask(int bits) => new(FirstBits(bits), FirstBits(Math.Max(0, bits - 64)));

    public KeyHead And(KeyHead mask) => new(High & mask.High, Low & mask.Low);

    public bool IsAbove(KeyHead other) => High > other.High || (High == other.High && Low > other.Low);

    public byte[] ToKey(int length)
    {
        Span<byte> bytes = stackalloc byte[Bytes];
        BinaryPrimitives.WriteUInt64BigEndian(bytes, High);
        BinaryPrimitives.WriteUInt64BigEndian(bytes[sizeof(ulong)..], Low);
        return bytes[..length].ToArray();
    }

    private static ulong FirstBits(int bits) => bits >= 64 ? ulong.MaxValue : ~(ulong.MaxValue >> bits);
}
