using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Orleans.Partitions.Formats.Text.Blocks;

/// <summary>Finds each occurrence of up to four bytes in turn, comparing 64 bytes of the text at a time.</summary>
/// <remarks>It does not hold the text, which keeps it small enough to live in registers.</remarks>
internal struct ByteScanner(byte first, byte second, byte third, byte fourth)
{
    private const int Width = 64;

    private readonly int _wanted = first | (second << 8) | (third << 16) | (fourth << 24);

    // The offset of the current 64 bytes, and a bit for each occurrence among them that has not been returned yet.
    private int _base = -Width;
    private ulong _found;

    /// <summary>The position of the next occurrence, or -1. Every call must pass the same text.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Next(ReadOnlySpan<byte> text)
    {
        while (_found == 0)
        {
            if (_base + Width >= text.Length)
            {
                return -1;
            }

            _base += Width;
            _found = Find(text[_base..], _wanted);
        }

        var position = _base + BitOperations.TrailingZeroCount(_found);
        _found &= _found - 1;
        return position;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ulong Find(ReadOnlySpan<byte> text, int wanted)
    {
        var first = (byte)wanted;
        var second = (byte)(wanted >> 8);
        var third = (byte)(wanted >> 16);
        var fourth = (byte)(wanted >> 24);
        ulong found = 0;
        if (text.Length < Width)
        {
            for (var i = 0; i < text.Length; i++)
            {
                found |= text[i] == first || text[i] == second || text[i] == third || text[i] == fourth ? 1UL << i : 0;
            }

            return found;
        }

        var a = Vector128.Create(first);
        var b = Vector128.Create(second);
        var c = Vector128.Create(third);
        var d = Vector128.Create(fourth);
        for (var i = 0; i < Width; i += Vector128<byte>.Count)
        {
            var bytes = Vector128.Create(text[i..]);
            var equal =
                Vector128.Equals(bytes, a)
                | Vector128.Equals(bytes, b)
                | Vector128.Equals(bytes, c)
                | Vector128.Equals(bytes, d);
            found |= (ulong)equal.ExtractMostSignificantBits() << i;
        }

        return found;
    }
}
