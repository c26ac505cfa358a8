using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Arrow.Kernels;

/// <summary>An array's validity bits. The default says that every row is valid.</summary>
internal readonly ref struct Validity(ReadOnlySpan<byte> bits, int offset)
{
    private readonly ReadOnlySpan<byte> _bits = bits;

    public bool All => _bits.IsEmpty;

    public bool this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _bits.IsEmpty || (_bits[(offset + row) >> 3] >> ((offset + row) & 7) & 1) != 0;
    }
}
