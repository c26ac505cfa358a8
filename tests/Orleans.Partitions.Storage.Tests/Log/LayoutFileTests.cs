using System.Text.Json;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Layouts;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

public sealed class LayoutFileTests : IDisposable
{
    private readonly TestTable _table = new();

    private string[] Stored => Directory.GetFiles(_table.PathOf(LayoutPointer.Folder));

    [Fact]
    public async Task At50000Partitions_ACommitCostsWhatItChanges_AndOpeningReadsFewFiles()
    {
        const int Cells = 50_000;
        const int Splits = 100;
        var layout = await CreateAsync(Cells);
        var first = _table.Snapshot;
        var whole = BytesOf(Stored);
        var changed = 0L;

        for (var cell = 0; cell < Splits; cell++)
        {
            var next = layout.WithCells([$"{cell}/{Cells}"], [$"{cell}/{2 * Cells}", $"{cell + Cells}/{2 * Cells}"]);
            changed += next.ChangesFrom(layout).Sum(part => part.Value.Length);
            await CommitAsync(next.ChangesFrom(layout));
            layout = next;
        }

        Assert.InRange(BytesOf(Stored) - whole, changed, 3 * changed);
        Assert.InRange(changed / Splits, 1, whole / 100);
        _table.Store.Calls.Clear();
        var opened = await _table.LoadAsync();
        var reads = _table.Store.Calls.Where(call =>
            call.Path.StartsWith(LayoutPointer.Folder, StringComparison.Ordinal)
        );
        Assert.InRange(reads.Count(), 2, StoredLayout.MostFiles);
        Assert.Equal(layout.Cells, Layout.Read(opened.LayoutParts, opened.Metadata.Schema).Cells);

        var followed = (await _table.Log.ReadNewerAsync(first, default)).Aggregate(first, (last, next) =>
            last.Apply(next)
        );
        Assert.Empty(followed.Layout.ChangesFrom(opened.Layout));
    }

    [Fact]
    public void AnyRunOfChanges_IsReadBackFromFewFiles()
    {
        var random = new Random(19);
        var (layout, expected, files) = (
            StoredLayout.Empty,
            new Dictionary<string, string>(),
            new Dictionary<long, LayoutFile>()
        );
        for (var version = 0; version < 500; version++)
        {
            var changes = new Dictionary<string, string>();
            foreach (var part in Enumerable.Range(0, version % 100 == 0 ? 300 : 2).Select(_ => $"{random.Next(200)}"))
            {
                changes[part] = random.Next(150) == 0 ? null : $"\"{new string('x', random.Next(200))}{version}\"";
                expected[part] = changes[part];
            }

            var content = layout.FileFor(changes, "table", "commit").ToBytes();
            var id = LayoutPointer.IdOf(version, content);
            files[id] = LayoutFile.TryParse(id, content);
            layout = layout.FollowedBy(id, files[id]);

            long[] needed = [.. files[id].BuildsOn, id];
            var read = needed.Aggregate(StoredLayout.Empty, (older, next) => older.Overlaid(next, files[next]));
            Assert.Equal(expected.Where(part => part.Value is not null).ToDictionary(), read.Parts.ToDictionary());
            Assert.Empty(layout.ChangesFrom(read));
            Assert.InRange(needed.Length, 1, StoredLayout.MostFiles);
        }
    }

    [Fact]
    public async Task Cleaning_LeavesTheFilesOfEveryKeptVersion_AndNoOthers()
    {
        await CreateAsync(cells: 2000);
        for (var version = 1; version <= 6; version++)
        {
            await CommitAsync(Problem(version));
            if (version == 4)
            {
                await _table.CheckpointAsync();
                _table.Time.Advance(TimeSpan.FromDays(31));
            }
        }

        await LayoutCleaner.RunAsync(_table.Store, _table.Snapshot, default);
        Assert.Equal(7, Stored.Length);

        await _table.CleanUpAsync();

        Assert.Equal(
            [0, 4, 5, 6],
            (await new LayoutStore(_table.Store).ListAsync(default)).Select(LayoutPointer.VersionOf).Order()
        );
        foreach (var version in (int[])[4, 5, 6])
        {
            Assert.Equal($"{version}", (await _table.LoadAsync(version)).LayoutParts["orleans.partitions.problems"]);
        }
    }

    [Fact]
    public async Task CommitThatLosesItsRace_LeavesNoFile()
    {
        await CreateAsync(cells: 2);
        var loser = LayoutCommit.Prepare(_table.Snapshot, _table.Commit() with { Domains = Problem(1) });
        _table.Store.After = (call, path) =>
        {
            if (call == "create" && path == LayoutPointer.PathOf(loser.LayoutId.Value))
            {
                _table.CommitAsOther("""{"commitInfo":{}}""");
            }

            return Task.CompletedTask;
        };

        Assert.False(await _table.Log.TryCommitAsync(_table.Snapshot, loser, default));

        Assert.Single(Stored);
    }

    [Fact]
    public async Task CommitThatIsCleanedAwayBeforeItIsConfirmed_KeepsItsFile()
    {
        await CreateAsync(cells: 2);
        var commit = LayoutCommit.Prepare(_table.Snapshot, _table.Commit() with { Domains = Problem(1) });
        var basis = _table.Snapshot;
        _table.Store.After = async (call, path) =>
        {
            if (call == "create" && path == LogPaths.Entry(1))
            {
                await _table.ReloadAsync();
                await _table.CommitAsync(_table.Commit());
                _table.Time.Advance(TimeSpan.FromDays(31));
                await _table.CheckpointAsync();
            }
        };

        Assert.False(await _table.Log.TryCommitAsync(basis, commit, default));

        Assert.Equal("1", (await _table.LoadAsync()).LayoutParts["orleans.partitions.problems"]);
    }

    [Fact]
    public async Task WithNoPointer_TheFileOfAKilledCommitIsNotTaken()
    {
        var layout = await CreateAsync(cells: 2);
        var other = new Layout(2, layout.Scheme, layout.Options, layout.Notes);
        var killed = LayoutCommit.Prepare(
            _table.Snapshot,
            _table.Commit() with
            {
                Domains = other.ChangesFrom(layout),
            }
        );
        await new LayoutStore(_table.Store).TryWriteAsync(killed.Layout, default);
        await _table.FollowOtherAsync("""{"commitInfo":{}}""");
        var first = File.ReadAllLines(_table.EntryPath(0));
        File.WriteAllLines(
            _table.EntryPath(0),
            [Info(first[0]), .. first.Skip(1).Where(line => !line.Contains("\"txn\""))]
        );

        var opened = await _table.LoadAsync();

        Assert.Equal(_table.Snapshot.Layout.Id, opened.Layout.Id);
        Assert.True(LayoutPointer.IsRenewalDue(opened, now: 0));

        // The same line without its checksum.
        static string Info(string line) =>
            JsonSerializer.Serialize(
                new
                {
                    commitInfo = new { txnId = JsonElement.Parse(line).GetProperty("commitInfo").GetProperty("txnId") },
                }
            );
    }

    [Fact]
    public async Task Pointer_IsRenewedHalfwayToItsExpiry()
    {
        await CreateAsync(cells: 2);
        await _table.FollowOtherAsync(_table.Setting("delta.setTransactionRetentionDuration", "interval 10 days"));
        var named = _table.Snapshot.Writers[LayoutPointer.Name];

        _table.Time.Advance(TimeSpan.FromDays(4));
        await CommitAsync(new Dictionary<string, string>());
        Assert.Equal(named, _table.Snapshot.Writers[LayoutPointer.Name]);

        _table.Time.Advance(TimeSpan.FromDays(1));
        await CommitAsync(new Dictionary<string, string>());
        var renewed = named with { Updated = _table.Time.GetUtcNow().ToUnixTimeMilliseconds() };
        Assert.Equal(renewed, (await _table.LoadAsync()).Writers[LayoutPointer.Name]);
    }

    public void Dispose() => _table.Dispose();

    private static long BytesOf(string[] files) => files.Sum(file => new FileInfo(file).Length);

    private static Dictionary<string, string> Problem(int number) =>
        new() { ["orleans.partitions.problems"] = $"{number}" };

    private async Task<Layout> CreateAsync(int cells)
    {
        var creation = _table.Creation();
        var options = new LayoutOptions { By = "hash:id", Band = SizeBand.Default };
        var buckets = Enumerable.Range(0, cells).ToDictionary(cell => $"{cell}/{cells}", _ => CellNote.None);
        var layout = new Layout(1, SchemeCatalog.Create(options, creation.Metadata.Schema), options, buckets);
        creation = creation with
        {
            Metadata = creation.Metadata with { Format = 2 },
            Domains = layout.ChangesFrom(null),
        };
        await _table.CommitAsync(LayoutCommit.Prepare(basis: null, creation));
        return layout;
    }

    private Task CommitAsync(IReadOnlyDictionary<string, string> parts) =>
        _table.CommitAsync(LayoutCommit.Prepare(_table.Snapshot, _table.Commit("SPLIT") with { Domains = parts }));
}
