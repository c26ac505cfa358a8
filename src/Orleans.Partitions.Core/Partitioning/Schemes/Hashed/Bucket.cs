using System.Globalization;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

/// <summary>The hashes that leave one remainder, spelt <c>remainder/modulus</c>.</summary>
internal readonly record struct Bucket(int Remainder, int Modulus)
{
    public bool CanSplit => Modulus <= int.MaxValue / 2;

    /// <summary>
    /// The smallest bucket that holds this one. Its modulus is this one divided by its smallest factor, which is
    /// usually 2.
    /// </summary>
    public Bucket? Parent => Modulus == 1 ? null : Around(Remainder, Modulus / SmallestFactor(Modulus));

    public static Bucket Parse(string cell)
    {
        var slash = cell.IndexOf('/', StringComparison.Ordinal);
        return new(
            int.Parse(cell.AsSpan(0, slash), CultureInfo.InvariantCulture),
            int.Parse(cell.AsSpan(slash + 1), CultureInfo.InvariantCulture)
        );
    }

    /// <summary>The bucket of that modulus which holds the hash.</summary>
    public static Bucket Around(int hash, int modulus) =>
        new(hash % modulus + (hash % modulus < 0 ? modulus : 0), modulus);

    public static int GreatestCommonDivisor(int a, int b) => b == 0 ? Math.Abs(a) : GreatestCommonDivisor(b, a % b);

    public static int SmallestFactor(int number)
    {
        for (var factor = 2; factor <= number / factor; factor++)
        {
            if (number % factor == 0)
            {
                return factor;
            }
        }

        return number;
    }

    public Bucket Child(int index, int children = 2) => new(Remainder + index * Modulus, children * Modulus);

    public bool Overlaps(Bucket other) =>
        (Remainder - other.Remainder) % GreatestCommonDivisor(Modulus, other.Modulus) == 0;

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{Remainder}/{Modulus}");
}
