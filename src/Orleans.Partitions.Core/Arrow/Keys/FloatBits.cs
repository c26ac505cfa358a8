namespace Orleans.Partitions.Core.Arrow.Keys;

/// <summary>The bits of floats (as <see cref="int"/>) and doubles (as <see cref="long"/>), as Java and Spark see them.</summary>
internal static class FloatBits
{
    // .NET's own NaN has the sign bit set. Java's does not.
    private const int FloatNaN = 0x7FC00000,
        FloatInfinity = 0x7F800000;
    private const long DoubleNaN = 0x7FF8000000000000,
        DoubleInfinity = 0x7FF0000000000000;

    /// <summary>Makes every NaN the same.</summary>
    public static int Canonical(int bits) => (bits & int.MaxValue) > FloatInfinity ? FloatNaN : bits;

    /// <inheritdoc cref="Canonical(int)"/>
    public static long Canonical(long bits) => (bits & long.MaxValue) > DoubleInfinity ? DoubleNaN : bits;

    /// <summary>Makes every NaN the same, and -0.0 zero.</summary>
    public static int Normal(int bits) => bits == int.MinValue ? 0 : Canonical(bits);

    /// <inheritdoc cref="Normal(int)"/>
    public static long Normal(long bits) => bits == long.MinValue ? 0 : Canonical(bits);

    /// <summary>Goes between a float's bits and an integer that sorts as the float does, either way.</summary>
    public static int FlipNegative(int bits) => bits ^ ((bits >> 31) & int.MaxValue);

    /// <inheritdoc cref="FlipNegative(int)"/>
    public static long FlipNegative(long bits) => bits ^ ((bits >> 63) & long.MaxValue);
}
