using System.Globalization;
using Orleans.Partitions.Formats.Parquet;

namespace Orleans.Partitions.Formats.Tests.Parquet;

/// <summary>Parquet in Spark's legacy calendar gives the dates and times that Spark reads from it.</summary>
public sealed class SparkCalendarTests : IDisposable
{
    private const string Version = "'org.apache.spark.version'";
    private const string Spark2 = $"{Version}: '2.4.8'";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("utc", "micros")]
    [InlineData("utc", "int96")]
    [InlineData("utc", "expected")]
    [InlineData("los_angeles", "micros")]
    [InlineData("los_angeles", "int96")]
    [InlineData("los_angeles", "expected")]
    public async Task FileThatSparkWrote_GivesWhatSparkReads(string zone, string form)
    {
        var rows = InputFiles.Open(Reference.Path($"data/spark-calendar/{zone}-{form}.parquet"));

        Duck.AssertSameRows(
            Duck.Files(Reference.Path($"data/spark-calendar/{zone}-expected.parquet")),
            await _folder.ForDuckAsync(rows)
        );
    }

    [Fact]
    public void EveryJulianDay_KeepsItsYearMonthAndDay()
    {
        var julian = new JulianCalendar();
        for (var day = new DateTime(1, 1, 1); day < new DateTime(1582, 10, 15); day = day.AddDays(1))
        {
            var firstOfMonth = new DateTime(julian.GetYear(day), julian.GetMonth(day), 1);
            var expected = firstOfMonth.AddDays(julian.GetDayOfMonth(day) - 1);

            Assert.Equal((expected - DateTime.UnixEpoch).Days, JulianTimes.RebaseDay((day - DateTime.UnixEpoch).Days));
        }
    }

    [Theory]
    [InlineData(Spark2, "1000-01-01")]
    [InlineData($"{Version}: '2.4.8-amzn-0'", "1000-01-01")]
    [InlineData($"{Version}: '3.5.1', 'org.apache.spark.legacyDateTime': ''", "1000-01-01")]
    [InlineData($"{Version}: '3.5.1', 'org.apache.spark.legacyINT96': ''", "1000-01-06")]
    [InlineData($"{Version}: '3.0.0'", "1000-01-06")]
    [InlineData($"{Version}: '10.0.0'", "1000-01-06")]
    [InlineData("writer: 'another'", "1000-01-06")]
    public async Task FooterKeys_DecideTheCalendar(string keys, string expected)
    {
        var read = await ReadAsync("SELECT DATE '1000-01-06' d", keys);

        Duck.AssertSameRows($"SELECT DATE '{expected}'", read);
    }

    [Fact]
    public async Task NestedValues_AreRebased_ButNotTimesWithoutAZone()
    {
        static string Rows(string day) =>
            $$"""
                SELECT [DATE '{{day}}', NULL, DATE '2020-02-29'] AS days,
                    {n: -400000, t: TIMESTAMPTZ '{{day}} 10:00:00.000001', ntz: TIMESTAMP '1000-01-06'} AS record,
                    MAP {DATE '{{day}}': [{t: TIMESTAMPTZ '{{day}}'}]} AS lookup
                UNION ALL SELECT NULL, NULL, NULL
                """;

        Duck.AssertSameRows(Rows("1000-01-01"), await ReadAsync(Rows("1000-01-06"), Spark2));
    }

    // Each stored time is noon at the zone's present standard offset, and each result is noon in its local mean time.
    [Theory]
    [InlineData("Asia/Tokyo", "1800-06-01 03:00:00", "1800-06-01 02:41:01")]
    [InlineData("Australia/Sydney", "1850-01-01 02:00:00", "1850-01-01 01:55:08")]
    [InlineData("Europe/Paris", "1000-01-06 11:00:00", "1000-01-01 11:50:39")]
    [InlineData("PST", "1880-01-01 20:00:00", "1880-01-01 19:52:58")]
    [InlineData("America/Los_Angeles", "1890-01-01 20:00:00", "1890-01-01 20:00:00")]
    [InlineData("Europe/Paris", "1905-01-01 11:00:00", "1905-01-01 11:00:00")]
    [InlineData("GMT+08:00", "1582-10-14 17:00:00", "1582-10-14 17:00:00")]
    [InlineData("UTC", "1582-10-14 17:00:00", "1582-10-04 17:00:00")]
    public async Task TimeBefore1900_KeepsTheWritersTimeOfDay(string zone, string stored, string expected)
    {
        var read = await ReadAsync(
            $"SELECT TIMESTAMPTZ '{stored}' t",
            $"{Spark2}, 'org.apache.spark.timeZone': '{zone}'"
        );

        Duck.AssertSameRows($"SELECT TIMESTAMPTZ '{expected}'", read);
    }

    [Fact]
    public async Task OurOwnFile_StatesTheGregorianCalendar_AndIsNotRebased()
    {
        const string Rows = "SELECT DATE '0001-01-01' d, TIMESTAMPTZ '1500-01-01 12:00:00' t";
        var ours = _folder["ours.parquet"];
        await OutputFiles.WriteAsync(InputFiles.Open(_folder.Copy("in.parquet", Rows)), ours);

        Duck.AssertSameRows(
            $"SELECT {Version}, '3.0.0'",
            $"SELECT decode(key), decode(value) FROM parquet_kv_metadata({Duck.Quote(ours)})"
        );
        Duck.AssertSameRows(Rows, await _folder.ForDuckAsync(InputFiles.Open(ours)));
    }

    private Task<string> ReadAsync(string query, string footerKeys)
    {
        var path = _folder.Copy("legacy.parquet", query, $"FORMAT parquet, KV_METADATA {{{footerKeys}}}");
        return _folder.ForDuckAsync(InputFiles.Open(path));
    }
}
