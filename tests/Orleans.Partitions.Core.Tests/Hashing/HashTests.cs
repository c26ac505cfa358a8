using System.Globalization;
using System.Text.Json;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Hashing;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Tests.Hashing;

public class HashTests
{
    // This many rows fill more than two of the widest vectors, and leave some over for the scalar loop.
    private const int Rows = 37;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void SparkHash_GivesThePublishedValues(bool useVectors)
    {
        var vectors = Reference.Vectors("murmur3.jsonl");
        Assert.NotEmpty(vectors);
        Assert.All(vectors, vector =>
        {
            var hashes = new int[Rows];
            var columns = vector
                .GetProperty("columns")
                .EnumerateArray()
                .Select(column => Repeat(SparkValue(column)))
                .ToList();
            SparkHash.Hash(columns, hashes, vector.GetProperty("seed").GetInt32(), useVectors);
            Assert.Equal(Enumerable.Repeat(vector.GetProperty("hash").GetInt32(), Rows), hashes);
        });
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void JavaHash_GivesWhatTheJdkPrinted(bool useVectors)
    {
        var vectors = Reference
            .Vectors("java_hashcode.jsonl")
            .Where(vector => !Text(vector, "type").StartsWith("java.time", StringComparison.Ordinal));
        Assert.NotEmpty(vectors);
        Assert.All(vectors, vector =>
        {
            var hashes = new int[Rows];
            JavaHash.Hash([Repeat(JavaValue(vector))], hashes, useVectors);
            Assert.Equal(Enumerable.Repeat(vector.GetProperty("hashCode").GetInt32(), Rows), hashes);
            Assert.Equal(vector.GetProperty("floorMod10").GetInt32(), Bucket(hashes[0], 10));
            Assert.Equal(vector.GetProperty("floorMod200").GetInt32(), Bucket(hashes[0], 200));
        });
    }

    [Fact]
    public void JavaHash_OfSeveralColumns_IsThatOfAList()
    {
        var hashes = new int[1];
        JavaHash.Hash(
            [Batches.Column(new[] { 7 }), Batches.Column(new string[] { null }), Batches.Column(new[] { "a" })],
            hashes
        );
        Assert.Equal(((31 + 7) * 31 + 0) * 31 + 'a', hashes[0]);
    }

    [Fact]
    public void ARowsHash_DoesNotDependOnItsPlaceInTheBatch()
    {
        var random = new Random(1);
        IArrowArray[] columns =
        [
            Some(() => random.NextInt64()),
            Some(() => random.Next()),
            Some(() => random.NextDouble()),
            Some(() => random.Next(2) == 0),
            Some(() => (short)random.Next()),
            Some(() => (decimal)random.Next()),
            Some(() => DateOnly.FromDayNumber(random.Next(900_000))),
        ];
        var (spark, java, alone) = (new int[100], new int[100], new int[1]);
        SparkHash.Hash([.. columns.Select(column => ArrowArrayFactory.Slice(column, 3, 100))], spark);
        JavaHash.Hash([.. columns.Select(column => ArrowArrayFactory.Slice(column, 3, 100))], java);
        for (var row = 0; row < 100; row++)
        {
            var one = columns.Select(column => Take.Array(column, [row + 3])).ToList();
            SparkHash.Hash(one, alone, useVectors: false);
            Assert.Equal(alone[0], spark[row]);
            JavaHash.Hash(one, alone, useVectors: false);
            Assert.Equal(alone[0], java[row]);
        }

        IArrowArray Some<T>(Func<T> next)
            where T : struct =>
            Batches.Column(Enumerable.Range(0, 110).Select(_ => random.Next(5) == 0 ? (T?)null : next()).ToArray());
    }

    [Fact]
    public void ADictionary_HashesAsItsStrings()
    {
        var indices = Batches.Column(new int?[] { 2, null, 0, 1, 2, 2 });
        var words = new DictionaryArray(
            new DictionaryType(Int32Type.Default, StringType.Default, false),
            indices,
            Batches.Column(new[] { "🚀", "é", "" })
        );
        var plain = Batches.Column(new[] { "", null, "🚀", "é", "", "" });
        var (actual, expected) = (new int[6], new int[6]);
        SparkHash.Hash([words, words], actual);
        SparkHash.Hash([plain, plain], expected);
        Assert.Equal(expected, actual);
        JavaHash.Hash([words], actual);
        Assert.Equal([0, 0, 0xD83D * 31 + 0xDE80, 'é', 0, 0], actual);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(64)]
    [InlineData(200)]
    [InlineData(99_991)]
    [InlineData(int.MaxValue)]
    public void Pmod_IsTheRemainderThatIsNotNegative(int count)
    {
        var random = new Random(count);
        int[] hashes =
        [
            0,
            1,
            -1,
            int.MinValue,
            int.MaxValue,
            count,
            -count,
            .. Enumerable.Range(0, 10_000).Select(_ => (int)random.NextInt64()),
        ];
        var expected = hashes.Select(hash => (int)((hash % count + (long)count) % count)).ToArray();
        Buckets.Pmod(hashes, count);
        Assert.Equal(expected, hashes);
    }

    private static int Bucket(int hash, int count)
    {
        Span<int> hashes = [hash];
        Buckets.Pmod(hashes, count);
        return hashes[0];
    }

    private static IArrowArray Repeat(IArrowArray one) => Take.Array(one, new int[Rows]);

    private static string Text(JsonElement vector, string name) =>
        vector.TryGetProperty(name, out var value) ? value.GetString() : null;

    // Dates, timestamps and decimals are published as the integers that hold them.
    private static IArrowArray SparkValue(JsonElement column)
    {
        var (name, text) = (Text(column, "type"), Text(column, "value"));
        var type =
            name == "decimal"
                ? new Decimal128Type(column.GetProperty("precision").GetInt32(), column.GetProperty("scale").GetInt32())
                : DeltaTypes.ParsePrimitive(name);
        if (text is null)
        {
            return Arrays.Nulls(type, 1);
        }

        if (Text(column, "bits") is { } bits)
        {
            return FromBits(type, long.Parse(bits, NumberStyles.HexNumber, CultureInfo.InvariantCulture));
        }

        return name is "decimal" or "date" or "timestamp"
            ? FromBits(type, Int128.Parse(text, CultureInfo.InvariantCulture))
            : ScalarText.Parse(text, type);
    }

    private static IArrowArray JavaValue(JsonElement vector) =>
        (Text(vector, "type"), Text(vector, "value")) switch
        {
            ("java.math.BigDecimal", var text) => ScalarText.Parse(
                text,
                new Decimal128Type(38, text.Split('.') is [_, var decimals] ? decimals.Length : 0)
            ),
            ("java.sql.Timestamp", var text) => ScalarText.Parse(text, DeltaTypes.Timestamp),
            ("java.sql.Date(JVM zone UTC)", var text) => ScalarText.Parse(text, Date32Type.Default),
            _ => SparkValue(vector),
        };

    private static IArrowArray FromBits(IArrowType type, Int128 bits) =>
        ArrowArrayFactory.BuildArray(
            new ArrayData(type, 1, 0, 0, [ArrowBuffer.Empty, new ArrowBuffer(BitConverter.GetBytes(bits))])
        );
}
