using Microsoft.Extensions.Time.Testing;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

public sealed class TimeTravelTests
{
    private static readonly DateTimeOffset Start = new(2024, 3, 1, 0, 0, 0, TimeSpan.Zero);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task WithClocksThatGoBackwards_GivesTheVersionBeforeTheFirstLaterCommit(int seed)
    {
        var random = new Random(seed);
        List<long> seconds = [0];
        while (seconds.Count < 60)
        {
            seconds.Add(Math.Max(0, seconds[^1] + (random.Next(6) == 0 ? -random.Next(12) : random.Next(4))));
        }

        using var table = WithEntries(seconds.Select(second => Info("timestamp", second)));

        for (var second = 0L; second <= seconds.Max(); second++)
        {
            var expected = seconds.TakeWhile(time => time <= second).Count() - 1;
            Assert.Equal(expected, await VersionAtAsync(table, second));
        }
    }

    [Fact]
    public async Task LongLog_IsBisected_AndAStepBackFarBehindIsFound()
    {
        // The clock goes back by 600 seconds at version 1,200.
        var seconds = Enumerable.Range(0, 2500).Select(version => version < 1200 ? version : version - 600);
        using var table = WithEntries(seconds.Select(second => Info("timestamp", second)));

        Assert.Equal(1000, await VersionAtAsync(table, 1000));
        table.Store.Calls.Clear();
        Assert.Equal(2100, await VersionAtAsync(table, 1500));
        Assert.InRange(table.Store.Calls.Count, 1, 250);
    }

    [Fact]
    public async Task InCommitTimestamps_AndInfoOnALaterLine_AreWhatCounts()
    {
        using var table = WithEntries([
            Info("timestamp", 0),
            """{"txn":{"appId":"a","version":1}}""" + "\n" + Info("timestamp", 10),
            Info("inCommitTimestamp", 20).Replace("}}", ""","timestamp":1}}"""),
        ]);

        Assert.Equal(0, await VersionAtAsync(table, 9));
        Assert.Equal(1, await VersionAtAsync(table, 19));
        Assert.Equal(2, await VersionAtAsync(table, 20));
    }

    [Fact]
    public async Task TimeThatIsStillToCome_GivesWayToStorages()
    {
        using var table = WithEntries([Info("timestamp", 0), Info("timestamp", 5_000_000_000), Info("timestamp", 20)]);
        File.SetLastWriteTimeUtc(table.EntryPath(1), Start.AddSeconds(10).UtcDateTime);

        Assert.Equal(0, await VersionAtAsync(table, 9));
        Assert.Equal(1, await VersionAtAsync(table, 10));
        Assert.Equal(2, await VersionAtAsync(table, 30));
    }

    [Fact]
    public async Task TimeBeforeTheOldestVersion_SaysWhichThatIs()
    {
        using var table = WithEntries(Enumerable.Range(0, 6).Select(version => Info("timestamp", 10 * version)));
        var unborn = await Assert.ThrowsAsync<InvalidOptionException>(() => VersionAtAsync(table, -1));
        Assert.Contains("created at 2024-03-01T00:00:00.000Z", unborn.Message);

        File.WriteAllText(table.PathOf(LogPaths.Checkpoint(3)), "");
        File.Delete(table.EntryPath(0));

        var expired = await Assert.ThrowsAsync<VersionExpiredException>(() => VersionAtAsync(table, 29));
        Assert.Contains("is 3, of 2024-03-01T00:00:30.000Z", expired.Message);
        Assert.Equal(3, await VersionAtAsync(table, 30));
    }

    private static string Info(string field, long second) =>
        $$$"""{"commitInfo":{"{{{field}}}":{{{Start.AddSeconds(second).ToUnixTimeMilliseconds()}}}}}""";

    private static TestTable WithEntries(IEnumerable<string> entries)
    {
        var table = new TestTable();
        Directory.CreateDirectory(table.PathOf(LogPaths.Folder));
        foreach (var (version, entry) in entries.Index())
        {
            File.WriteAllText(table.EntryPath(version), entry + "\n");
        }

        return table;
    }

    private static Task<long?> VersionAtAsync(TestTable table, long second) =>
        new TimeTravel(table.Store, new FakeTimeProvider(Start.AddYears(1))).VersionAtAsync(
            Start.AddSeconds(second),
            default
        );
}
