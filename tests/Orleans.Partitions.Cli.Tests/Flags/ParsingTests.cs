using System.Globalization;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Tests.Flags;

public sealed class ParsingTests
{
    [Theory]
    [InlineData("0", 0)]
    [InlineData("512", 512)]
    [InlineData("2KB", 2_000)]
    [InlineData("2KiB", 2_048)]
    [InlineData("64 mib", 67_108_864)]
    [InlineData("1.5GB", 1_500_000_000)]
    [InlineData("0.5GiB", 536_870_912)]
    [InlineData("9223372036854775807", long.MaxValue)]
    public void Size_IsReadInPowersOf1000Or1024(string text, long bytes) => Assert.Equal(bytes, Units.ParseSize(text));

    [Theory]
    [InlineData("")]
    [InlineData("MB")]
    [InlineData("-1")]
    [InlineData("1,5MB")]
    [InlineData("64M")]
    [InlineData("1e9")]
    [InlineData("9223372036854775808")]
    [InlineData("9999999TiB")]
    public void BadSize_IsRefusedWithTheUnits(string text) =>
        Assert.Contains("MiB", Assert.Throws<InvalidOptionException>(() => Units.ParseSize(text)).Message);

    [Theory]
    [InlineData("0", 0)]
    [InlineData("7d", 604_800)]
    [InlineData("1.5h", 5_400)]
    [InlineData("10m", 600)]
    [InlineData("2000ms", 2)]
    public void Duration_IsRead(string text, int seconds) =>
        Assert.Equal(TimeSpan.FromSeconds(seconds), Units.ParseDuration(text));

    [Fact]
    public void DurationWithNoUnit_IsRefused() => Assert.Throws<InvalidOptionException>(() => Units.ParseDuration("7"));

    [Fact]
    public void Units_IgnoreTheLocale()
    {
        var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (commas.NumberFormat.NumberDecimalSeparator, commas.NumberFormat.NumberGroupSeparator) = (",", ".");
        var before = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = commas;
        try
        {
            Assert.Equal(
                ["1.5 KiB", "1023 B", "1 MiB", "8 EiB", "1,234 rows", "1 row", "49.8%", "0.010%"],
                [
                    Units.Size(Units.ParseSize("1.5KiB")),
                    Units.Size(1023),
                    Units.Size((1 << 20) - 1),
                    Units.Size(long.MaxValue),
                    Units.Count(1234, "row"),
                    Units.Count(1, "row"),
                    Units.Percent(49.8),
                    Units.Percent(0.01),
                ]
            );
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Theory]
    [InlineData("a, b c ,d", new[] { "a", "b c", "d" })]
    [InlineData("\"a,b\",\" c\",\"\"", new[] { "a,b", " c", "" })]
    [InlineData("\"say \"\"hi\"\"\",\"x,y\" desc", new[] { "say \"hi\"", "x,y desc" })]
    public void List_SplitsAtCommasOutsideQuotes(string text, string[] items) =>
        Assert.Equal(items, CommaList.Split(text));

    [Theory]
    [InlineData("")]
    [InlineData("a,,b")]
    [InlineData("a,")]
    [InlineData("\"a")]
    public void BadList_IsRefused(string text) => Assert.Throws<InvalidOptionException>(() => CommaList.Split(text));

    [Fact]
    public void MutatedText_GivesAResultOrACleanError()
    {
        string[] seeds = ["64MiB", "1.5 GB", "9223372036854775807", "7d", "250ms", "a,\"b,c\",d"];
        string[] pieces =
        [
            "0",
            "9999999999999999999999999999999",
            ".",
            ",",
            "-",
            "\"",
            " ",
            "e",
            "TiB",
            "w",
            "\0",
            "٣",
            "İ",
            "\ud800",
        ];
        var random = new Random(7);
        var accepted = 0;
        for (var round = 0; round < 5_000; round++)
        {
            var text = seeds[random.Next(seeds.Length)];
            for (var edits = random.Next(1, 4); edits > 0; edits--)
            {
                var at = random.Next(text.Length + 1);
                text =
                    text[..at]
                    + (random.Next(3) > 0 ? pieces[random.Next(pieces.Length)] : "")
                    + text[Math.Min(at + random.Next(3), text.Length)..];
            }

            accepted +=
                Accepts(() => Units.ParseSize(text) >= 0) + Accepts(() => Units.ParseDuration(text) >= TimeSpan.Zero);
            Accepts(() => CommaList.Split(text).Count > 0);
        }

        Assert.InRange(accepted, 100, 5_000);

        static int Accepts(Func<bool> parsesSoundly)
        {
            try
            {
                Assert.True(parsesSoundly());
                return 1;
            }
            catch (InvalidOptionException)
            {
                return 0;
            }
        }
    }
}
