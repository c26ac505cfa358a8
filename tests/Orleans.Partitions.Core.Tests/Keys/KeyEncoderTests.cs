using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;
using Array = System.Array;

namespace Orleans.Partitions.Core.Tests.Keys;

public class KeyEncoderTests
{
    // The values of each type, in the order that Spark SQL gives them.
    private static readonly Array[] Ascending =
    [
        new bool?[] { null, false, true },
        new sbyte?[] { null, sbyte.MinValue, -1, 0, 1, sbyte.MaxValue },
        new short?[] { null, short.MinValue, -256, -1, 0, 255, 256, short.MaxValue },
        new int?[] { null, int.MinValue, -1, 0, 1, 65_536, int.MaxValue },
        new long?[] { null, long.MinValue, -1, 0, 1, 1L << 32, long.MaxValue },
        new float?[]
        {
            null,
            float.NegativeInfinity,
            -2,
            -float.Epsilon,
            0,
            float.Epsilon,
            1.5f,
            float.PositiveInfinity,
            float.NaN,
        },
        new double?[]
        {
            null,
            double.NegativeInfinity,
            -2,
            -1,
            -double.Epsilon,
            0,
            1e300,
            double.PositiveInfinity,
            double.NaN,
        },
        new decimal?[] { null, -9e15m, -0.0001m, 0, 0.0001m, 9e15m },
        new[] { null, "", "\0", "\0\0", "\0a", "\u0001", "\u0002", "A", "a", "a\0", "ab", "é", "\uFFFD", "🚀" },
        new byte[][] { null, [], [0], [0, 255], [1], [1, 0], [1, 1], [2], [255], [255, 0] },
        new DateOnly?[] { null, DateOnly.MinValue, new(1969, 12, 31), new(1970, 1, 1), DateOnly.MaxValue },
        new DateTimeOffset?[] { null, DateTimeOffset.UnixEpoch.AddMicroseconds(-1), DateTimeOffset.UnixEpoch },
    ];

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    public void KeysOfAnyTwoTypes_SortByTheFirstAndThenTheSecond(bool firstDescends, bool secondDescends)
    {
        foreach (var (first, second) in Ascending.SelectMany(first => Ascending.Select(second => (first, second))))
        {
            using var keys = KeyEncoder.Encode(
                EveryPair(first, second, firstDescends, secondDescends),
                [firstDescends, secondDescends]
            );
            for (var row = 1; row < keys.Count; row++)
            {
                Assert.True(keys[row - 1].SequenceCompareTo(keys[row]) < 0, $"{first} and {second}, row {row}");
            }
        }
    }

    [Fact]
    public void Decode_GivesBackWhatWasEncoded()
    {
        foreach (var (first, second) in Ascending.SelectMany(first => Ascending.Select(second => (first, second))))
        {
            var columns = EveryPair(first, second)
                .Select(column => ArrowArrayFactory.Slice(column, 1, column.Length - 1))
                .ToList();
            var decoded = KeyEncoder.Decode(
                [.. columns.Select(column => column.Data.DataType)],
                [.. Encode([.. columns]).Select(key => (ReadOnlyMemory<byte>)key)]
            );
            Assert.Equal(columns.Select(Batches.Values), decoded.Select(Batches.Values));
        }
    }

    [Fact]
    public void ZerosAreAlike_AndSoAreNaNs()
    {
        var keys = Encode(
            Batches.Column(new[] { 0.0, -0.0, double.NaN, BitConverter.Int64BitsToDouble(0x7FF0000000000001) }),
            Batches.Column(new[] { -0f, 0f, BitConverter.Int32BitsToSingle(0x7F800001), float.NaN })
        );
        Assert.Equal(keys[0], keys[1]);
        Assert.Equal(keys[2], keys[3]);
    }

    [Fact]
    public void TheBytes_AreThoseThatTablesHaveStored() =>
        Assert.Equal(
            ["0180000005" + "0161010100" + "01BFF0000000000000", "0000000000" + "00" + "01400FFFFFFFFFFFFF"],
            Encode(
                    Batches.Column(new int?[] { 5, null }),
                    Batches.Column(new[] { "a\0", null }),
                    Batches.Column(new[] { 1.0, -1.0 })
                )
                .Select(Convert.ToHexString)
        );

    [Fact]
    public void ADictionary_EncodesAsItsStrings()
    {
        var type = new DictionaryType(Int32Type.Default, StringType.Default, false);
        var words = new DictionaryArray(
            type,
            Batches.Column(new int?[] { 1, null, 0 }),
            Batches.Column(new[] { "b\0", "a" })
        );
        Assert.Equal(Encode(Batches.Column(new[] { "a", null, "b\0" })), Encode(words));
    }

    [Fact]
    public void KeyTable_NumbersKeysAsADictionaryWould()
    {
        var table = new KeyTable();
        var expected = new Dictionary<string, int>();
        var random = new Random(3);
        for (var count = 0; count < 50_000; count++)
        {
            var key = random.GetString("ab\0", random.Next(20));
            Assert.Equal(expected.GetValueOrDefault(key, -1), table.Find(Encoding.ASCII.GetBytes(key)));
            expected.TryAdd(key, expected.Count);
            Assert.Equal(expected[key], table.GetOrAdd(Encoding.ASCII.GetBytes(key)));
        }

        Assert.Equal(expected.Keys, Enumerable.Range(0, table.Count).Select(id => Encoding.ASCII.GetString(table[id])));
    }

    private static byte[][] Encode(params IArrowArray[] columns)
    {
        using var keys = KeyEncoder.Encode(columns);
        return [.. Enumerable.Range(0, keys.Count).Select(row => keys[row].ToArray())];
    }

    /// <summary>Two columns with a row for every pair of their values, in the order that the keys must have.</summary>
    private static IArrowArray[] EveryPair(
        Array first,
        Array second,
        bool firstDescends = false,
        bool secondDescends = false
    )
    {
        var rows = first.Length * second.Length;
        return
        [
            Column(first, row => row / second.Length, firstDescends),
            Column(second, row => row % second.Length, secondDescends),
        ];

        IArrowArray Column(Array values, Func<int, int> pick, bool descends)
        {
            var column = Array.CreateInstance(values.GetType().GetElementType(), rows);
            for (var row = 0; row < rows; row++)
            {
                column.SetValue(values.GetValue(descends ? values.Length - 1 - pick(row) : pick(row)), row);
            }

            return Batches.Column(column);
        }
    }
}
