using System.Collections.Immutable;
using System.Globalization;
using Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

namespace Orleans.Partitions.Core.Tests.Schemes;

/// <summary>Buckets are ordered and found from their texts alone. These tests do the same by parsing them.</summary>
public class BucketOrderTests
{
    private static readonly BucketCells Cells = new();

    [Fact]
    public void Order_IsThatOfTheParsedNumbers()
    {
        // The order of texts differs from that of numbers where a number gains a digit.
        int[] numbers = [0, 1, 2, 9, 10, 11, 19, 20, 99, 100, 101, 999, 1_000, 99_999, 100_000, 1 << 30, int.MaxValue];
        var random = new Random(1);
        var moduli = Enumerable.Range(0, 300).Select(_ => random.Next(1, 2 << random.Next(30)));
        (int Remainder, int Modulus)[] buckets =
        [
            .. from remainder in numbers from modulus in numbers where remainder < modulus select (remainder, modulus),
            .. moduli.Select(modulus => (random.Next(modulus), modulus)),
        ];

        foreach (var x in buckets)
        {
            var expected = buckets.Select(y => Math.Sign(x.CompareTo(y)));
            Assert.Equal(expected, buckets.Select(y => Math.Sign(Cells.Compare(Spell(x), Spell(y)))));
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(6)]
    [InlineData(7)]
    [InlineData(12)]
    public void Overlapping_FindsTheBucketsThatShareAHash(int firstCount)
    {
        var random = new Random(firstCount);
        var buckets = Enumerable.Range(0, firstCount).Select(index => (Remainder: index, Modulus: firstCount)).ToList();
        for (var split = 0; split < 12; split++)
        {
            var (remainder, modulus) = buckets[random.Next(buckets.Count)];
            buckets.Remove((remainder, modulus));
            buckets.AddRange((remainder, 2 * modulus), (remainder + modulus, 2 * modulus));
        }

        var cells = buckets.Select(Spell).ToImmutableSortedSet(Cells);
        var period = buckets.Max(bucket => bucket.Modulus);
        for (var modulus = 1; modulus <= 28; modulus++)
        {
            for (var remainder = 0; remainder < modulus; remainder++)
            {
                var hashes = Enumerable.Range(0, period).Select(step => remainder + step * modulus).ToList();
                var sharing = buckets.Where(bucket => hashes.Exists(hash => hash % bucket.Modulus == bucket.Remainder));

                var found = Cells.Overlapping(Spell((remainder, modulus)), cells);

                Assert.Equal(sharing.Order().Select(Spell), found.Order(Cells));
            }
        }
    }

    private static string Spell((int Remainder, int Modulus) bucket) =>
        string.Create(CultureInfo.InvariantCulture, $"{bucket.Remainder}/{bucket.Modulus}");
}
