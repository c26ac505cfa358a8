using Microsoft.Extensions.Time.Testing;
using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Tests.Adoption;

/// <summary>What is deleted from an adopted table. The store does no clean-up by itself, so the tests run it.</summary>
public sealed class AdoptedStorageTests : IAsyncDisposable
{
    private readonly TestStore _store = new(options => options.CleansUp = false);
    private readonly IPartitionTable _table;
    private readonly HiveTable _theirs;
    private readonly string[] _past;

    public AdoptedStorageTests()
    {
        _table = _store.NewTable();
        _theirs = new HiveTable(_store.FolderOf(_table), ("_day", "date"));
        var changes = _theirs.Write(1, "_change_data/_day=2026-01-01");
        var size = new FileInfo(PathOf(changes)).Length;
        _theirs.Commit(
            new
            {
                cdc = new
                {
                    path = changes,
                    partitionValues = new { _day = "2026-01-01" },
                    size,
                    dataChange = false,
                },
            }
        );
        _past = [changes, Append(), Append()];

        string Append() => _theirs.Append(10, "_day=2026-01-01", "2026-01-01");
    }

    public ValueTask DisposeAsync() => _store.DisposeAsync();

    [Fact]
    public async Task CleanUp_IsNeverDue_UntilVersionsAreGivenALife()
    {
        var folder = new FolderStore(_theirs.Folder);
        await AdoptAsync();
        Assert.Null(await DueAtAsync());
        Assert.Equal(_past.Sum(path => new FileInfo(PathOf(path)).Length), (await _table.UsageAsync()).ReplacedBytes);

        await _table.AlterAsync(new AlterOptions { Settings = new() { KeepVersions = TimeSpan.Zero } });
        Assert.NotNull(await DueAtAsync());
        Assert.Single(_theirs.Actions("metaData"));
        var inFlight = _theirs.Write(1, "_day=2026-01-01");
        await new TableCleaner(folder, TimeProvider.System).RunAsync(default);

        Assert.DoesNotContain(_theirs.Contents(), _past.Contains);
        Assert.Contains(inFlight, _theirs.Contents());
        Assert.Empty((await _table.VerifyAsync()).Problems);

        async Task<long?> DueAtAsync()
        {
            var head = await new DeltaLog(folder, TimeProvider.System).LoadAsync(version: null, default);
            return new CleanupSchedule(CleanupRecord.Blank(head, since: 0), head).RunAt(TimeSpan.Zero);
        }
    }

    [Fact]
    public async Task LogOutlastsAJobOfTheWriter_HoweverShortlyVersionsAreKept()
    {
        var folder = new FolderStore(_theirs.Folder);
        await AdoptAsync();
        await _table.AlterAsync(new AlterOptions { Settings = new() { KeepVersions = TimeSpan.Zero } });
        var log = new DeltaLog(folder, TimeProvider.System);
        var head = await log.LoadAsync(version: null, default);
        await log.CheckpointAsync(head, default);
        var time = new FakeTimeProvider(TimeProvider.System.GetUtcNow());

        Assert.True(await HasFirstEntryAfterAsync(days: 6));
        Assert.False(await HasFirstEntryAfterAsync(days: 2));

        async Task<bool> HasFirstEntryAfterAsync(int days)
        {
            time.Advance(TimeSpan.FromDays(days));
            await new LogCleaner(folder, head, time).CleanAsync(vacuumed: head.Version, default);
            return File.Exists(PathOf(LogPaths.Entry(0)));
        }
    }

    [Fact]
    public async Task VacuumAndDrop_SpareFilesInFlight_AndThoseOfTheUser()
    {
        await AdoptAsync();
        var inFlight = Aged(_theirs.Write(1, "_day=2026-01-02"), days: 6);
        var changesInFlight = Aged(_theirs.Write(1, "_change_data"), days: 6);
        var users = Aged(_theirs.Write(1, "backup"), days: 100);
        var usersInData = "data/notes.txt";
        _theirs.Append(1, "data", "2026-01-03");
        File.WriteAllText(PathOf(usersInData), "mine");
        var abandoned = Aged(_theirs.Write(1, "_day=2026-01-02"), days: 8);
        var ours = $"_day=2026-01-02/{Guid.NewGuid():N}.parquet";
        File.Copy(PathOf(users), PathOf(ours));
        Aged(ours, days: 2);

        var vacuumed = await _table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.Zero });

        Assert.Equivalent(_past.Append(abandoned).Append(ours), vacuumed.Files, strict: true);
        Assert.Contains(changesInFlight, _theirs.Contents());

        await _table.DropAsync();
        Assert.Equal([inFlight, users, usersInData], _theirs.Contents());
    }

    private Task<AdoptResult> AdoptAsync() =>
        _table.AdoptAsync(new AdoptOptions { Table = new() { Settings = new() { Upkeep = "manual" } } });

    private string PathOf(string file) => Path.Combine(_theirs.Folder, file);

    private string Aged(string file, int days)
    {
        File.SetLastWriteTimeUtc(PathOf(file), File.GetLastWriteTimeUtc(PathOf(file)).AddDays(-days));
        return file;
    }
}
