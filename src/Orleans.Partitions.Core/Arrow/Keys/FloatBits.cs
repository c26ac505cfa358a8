namespace Orleans.Partitions.Core.Arrow.Keys;

/// <summary>
/// Normalizes the bits of floats (as <see cref="int"/>) and of doubles (as <see cref="long"/>) in the ways that Java
/// and Spark do.
/// </summary>
internal static class FloatBits
{
    // .NET's own NaN has the sign bit set. Java's does not.
    private const int FloatNaN = 0x7FC00000;
    private const int FloatInfinity = 0x7F800000;
    private const long DoubleNaN = 0x7FF8000000000000;
    private const long DoubleInfinity = 0x7FF0000000000000;

    /// <summary>Replaces every NaN with Java's.</summary>
    public static int Canonical(int bits) => (bits & int.MaxValue) > FloatInfinity ? FloatNaN : bits;

    /// <inheritdoc cref="Canonical(int)"/>
    public static long Canonical(long bits) => (bits & long.MaxValue) > DoubleInfinity ? DoubleNaN : bits;

    /// <summary>Replaces every NaN with Java's, and -0.0 with 0.0.</summary>
    public static int Normal(int bits) => bits == int.MinValue ? 0 : Canonical(bits);

    /// <inheritdoc cref="Normal(int)"/>
    public static long Normal(long bits) => bits == long.MinValue ? 0 : Canonical(bits);

    /// <summary>
    /// Turns a float's bits into an integer that sorts as the float does. Applied twice, it gives the bits back.
    /// </summary>
    public static int FlipNegative(int bits) => bits ^ ((bits >> 31) & int.MaxValue);

    /// <inheritdoc cref="FlipNegative(int)"/>
    public static long FlipNegative(long bits) => bits ^ ((bits >> 63) & long.MaxValue);
}
