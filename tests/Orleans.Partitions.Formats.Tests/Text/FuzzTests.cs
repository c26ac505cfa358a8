using System.Globalization;
using System.Text;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Formats.Text;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>Seeded mutation of valid input. PARTITIONS_FUZZ_ROUNDS multiplies the number of cases.</summary>
public sealed class FuzzTests : TextTest
{
    private static readonly int Rounds = int.Parse(
        Environment.GetEnvironmentVariable("PARTITIONS_FUZZ_ROUNDS") ?? "1",
        CultureInfo.InvariantCulture
    );

    private static readonly byte[][] Splices =
    [
        [0xFF, 0xFE],
        [0xE9],
        [0],
        .. "\"_\"\"_,_;_\t_|_\n_\r_ _#_\\_\\N_\\u_{_}_[_]_:_-_+_._e_0_9_Z_T_/_//"
            .Split('_')
            .Select(Encoding.UTF8.GetBytes),
        .. "null NaN sep= e999 99999999999999999999 é".Split(' ').Select(Encoding.UTF8.GetBytes),
    ];

    private static readonly string[] Spellings =
    [
        "0",
        "-12",
        "1234567",
        "123456789012345678",
        "-0.5",
        "123456789012.12345",
        "0.30000000000000004",
        "1,234.5",
        "1.234,5",
        "(1e-7)",
        "2024-02-29",
        "2024-01-31 23:59:59",
        "1969-12-31T23:59:59.999999",
        "2024-01-31T10:00:00.5+05:30",
        "31/01/2024 1:05 PM",
        "Wed, 31 Jan 2024 10:00:00 GMT",
        "September 1, 2024",
    ];

    [Theory]
    [InlineData(
        FileFormat.Csv,
        "Report\n\nid,name,total,day,ok\n1,\"a \"\"b\"\"\nc\",1.5,2024-01-31,true\n2,x,,2024-02-01 10:00:00,no\n"
    )]
    [InlineData(FileFormat.Tsv, "sep=;\r\nid;total;day\r\n1;1.234,5;31.01.2024\r\n2;NA;\r\n")]
    [InlineData(
        FileFormat.JsonLines,
        "{\"id\":1,\"name\":\"\\u00e9\",\"in\":{\"a\":[1,{\"b\":null}]}}\n"
            + "{\"id\":2,\"total\":NaN,\"in\":{\"c\":[[2.5]]},\"day\":\"2024-01-31\"}\n"
    )]
    [InlineData(FileFormat.Json, "[\n {\"id\":1,\"in\":[{\"a\":1}]},\n {\"id\":2,\"name\":\"}\"}\n]")]
    [InlineData(FileFormat.Text, "one\r\n\ntwo")]
    public async Task MutatedFile_GivesRowsOrACleanError(FileFormat format, string seed)
    {
        var random = new Random(seed.Length);
        var (read, refused) = (0, 0);
        for (var round = 0; round < 1500 * Rounds; round++)
        {
            var bytes = Mutate(Encoding.UTF8.GetBytes(seed), random);
            var options = new TextOptions
            {
                PadRows = round % 5 == 0,
                SkipRows = round % 7 == 0 ? 1 : null,
                Quote = round % 11 == 0 ? '\0' : null,
            };
            var context = new InputContext(
                With(options),
                new Dictionary<string, Apache.Arrow.Types.IArrowType>(),
                round % 3 == 0 ? new RejectLog() : null
            );
            var source = TextFiles.Open(
                [new InputFile("fuzzed", bytes.Length, () => new MemoryStream(bytes)) { Format = format }],
                context
            );
            try
            {
                await LoadAsync(
                    round % 2 == 0
                        ? source
                        : source.Bind(
                            Table("id:short total:decimal(9,2) day:timestamp_ntz ok:boolean"),
                            mergeSchema: true
                        )
                );
                read++;
            }
            catch (InvalidInputException)
            {
                refused++;
            }
            catch (Exception error)
            {
                Assert.Fail($"Round {round}, {Convert.ToHexString(bytes)}: {error}");
            }
        }

        Assert.True(read > 100 && refused > 10, $"{read} read and {refused} refused");
    }

    [Fact]
    public void MutatedValue_MeansTheSameToTheQuickParsers_TheFullOnes_AndTheRuntime()
    {
        var random = new Random(7);
        var compared = 0;
        for (var round = 0; round < 200_000 * Rounds; round++)
        {
            var bytes = Mutate(Encoding.UTF8.GetBytes(Spellings[round % Spellings.Length]), random);
            var text = Encoding.UTF8.GetString(bytes);
            Assert.NotEqual(Traits.None, TypeHint.Of(bytes).Traits);
            var isNumber = ParsedNumber.TryParse(bytes, '.', out var number);
            var isTime = ParsedTime.TryParse(bytes, shortYears: true, out var time);
            var isResolved = isTime && time.TryResolve(DateOrder.DayFirst, out _);
            if (FastParse.TryInteger(bytes, out var integer))
            {
                Assert.True(
                    isNumber
                        && number.TryInteger<long>(out var full)
                        && full == integer
                        && integer == long.Parse(text, CultureInfo.InvariantCulture),
                    text
                );
                compared++;
            }

            if (bytes.Length is >= 1 and <= 8)
            {
                var isInteger = FastParse.TryInteger(
                    BitConverter.ToUInt64([.. "9-9,0,99"u8[bytes.Length..], .. bytes]),
                    bytes.Length,
                    out var packed
                );
                Assert.Equal(FastParse.TryInteger(bytes, out _) ? integer : null, isInteger ? packed : (long?)null);
            }

            if (FastParse.TryDouble(bytes, '.', out var real))
            {
                Assert.True(
                    isNumber
                        && number.TryFloat<double>(out var full)
                        && full == real
                        && real == double.Parse(text, CultureInfo.InvariantCulture),
                    text
                );
                compared++;
            }

            if (FastParse.TryTimestamp(bytes, out var microseconds) | FastParse.TryDate(bytes, out var days))
            {
                microseconds += days * TimeSpan.MicrosecondsPerDay;
                Assert.True(isResolved && time.TryResolve(order: null, out var full) && full == microseconds, text);
                Assert.Equal(
                    DateTime.Parse(text, CultureInfo.InvariantCulture),
                    DateTime.UnixEpoch.AddTicks(microseconds * 10)
                );
                compared++;
            }
        }

        Assert.InRange(compared, 10_000, int.MaxValue);
    }

    private static byte[] Mutate(byte[] bytes, Random random)
    {
        for (var edits = random.Next(1, 4); edits > 0 && bytes.Length > 0; edits--)
        {
            var at = random.Next(bytes.Length);
            var end = random.Next(at, Math.Min(bytes.Length, at + 12)) + 1;
            bytes = random.Next(12) switch
            {
                0 => bytes[..end],
                1 => [.. bytes[..at], .. bytes[end..]],
                2 => [.. bytes[..end], .. bytes[at..]],
                3 => [.. bytes[..at], (byte)random.Next(256), .. bytes[(at + 1)..]],
                < 7 => [.. bytes[..at], (byte)('0' + random.Next(10)), .. bytes[(at + 1)..]],
                _ => [.. bytes[..at], .. Splices[random.Next(Splices.Length)], .. bytes[(at + random.Next(2))..]],
            };
        }

        return bytes;
    }
}
