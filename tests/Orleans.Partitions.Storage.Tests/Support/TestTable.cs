using System.Text.Json;
using Apache.Arrow;
using Microsoft.Extensions.Time.Testing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Tables;
using Orleans.Partitions.Storage.Writing;

namespace Orleans.Partitions.Storage.Tests.Support;

/// <summary>A table in a folder, written through the log alone, on a clock that the test moves.</summary>
internal sealed class TestTable : IDisposable
{
    private readonly TempFolder _parent = new();

    public TestTable(IObjectStore store = null)
    {
        Store = new WatchedStore(store ?? new FolderStore(Folder));
        Log = new DeltaLog(Store, Time);
    }

    public string Folder => _parent["table"];

    /// <summary>It starts at the real time, because a vacuum compares it with the times of real files.</summary>
    public FakeTimeProvider Time { get; } = new(TimeProvider.System.GetUtcNow());

    public WatchedStore Store { get; }

    public DeltaLog Log { get; }

    public Snapshot Snapshot { get; private set; }

    public static RecordBatch Ids(long first, int count) =>
        Batches.Of(("id", Enumerable.Range(0, count).Select(row => first + row).ToArray()));

    /// <summary>A file that only the log knows of.</summary>
    public static DataFile Listed(string name) =>
        new($"data/{name}.parquet", new Region(1, name), Rows: 10, Bytes: 500)
        {
            Order = name,
            Hash = "xxh3:0123456789abcdef",
        };

    public static async Task<TestTable> CreateAsync(Schema schema = null, IObjectStore store = null)
    {
        var table = new TestTable(store);
        await TableFolder.MarkAsync(table.Store, default);
        await table.CommitAsync(table.Creation(schema));
        return table;
    }

    public Commit Creation(Schema schema = null) =>
        Commit("CREATE") with
        {
            Metadata = new TableMetadata(
                Guid.NewGuid().ToString(),
                schema ?? Ids(0, 1).Schema,
                Codec.Snappy,
                Created: 1
            ),
        };

    public Commit Commit(string operation = "APPEND") =>
        new(operation, Time.GetUtcNow().ToUnixTimeMilliseconds()) { DataChange = true };

    public string PathOf(string relative) => Path.Combine(Folder, relative);

    public string EntryPath(long version) => PathOf(LogPaths.Entry(version));

    public Task<Snapshot> LoadAsync(long? version = null) => new DeltaLog(Store, Time).LoadAsync(version, default);

    public async Task CommitAsync(Commit commit)
    {
        Assert.True(await Log.TryCommitAsync(Snapshot, commit, default));
        Snapshot = Snapshot?.Apply(commit) ?? Snapshot.First(commit);
    }

    /// <summary>Writes a checkpoint and cleans the log, as a writer does that vacuums nothing first.</summary>
    public async Task CheckpointAsync()
    {
        await Log.CheckpointAsync(Snapshot, default);
        await new LogCleaner(Store, Snapshot, Time).CleanAsync(vacuumed: long.MaxValue, default);
    }

    /// <summary>Makes every file that much older by storage's clock, which a test cannot move.</summary>
    public void AgeFiles(TimeSpan by)
    {
        foreach (var file in new DirectoryInfo(Folder).GetFiles("*", SearchOption.AllDirectories))
        {
            file.LastWriteTimeUtc -= by;
        }
    }

    /// <summary>Runs one automatic clean-up, as a process that has just started.</summary>
    public Task<CleanupRecord> CleanUpAsync(CancellationToken cancellationToken = default) =>
        new TableCleaner(Store, Time).RunAsync(cancellationToken);

    /// <summary>Commits that each swap one listed file for another, with checkpoints as they fall due.</summary>
    public async Task ChurnAsync(int commits)
    {
        for (var commit = 0; commit < commits; commit++)
        {
            var removed = Listed($"churn{Snapshot.Version - 1}").Id;
            await CommitAsync(
                Commit() with
                {
                    Added = [Listed($"churn{Snapshot.Version}")],
                    Removed = Snapshot.IsLive(removed) ? [removed] : [],
                }
            );
            if (Log.IsCheckpointDue(Snapshot))
            {
                await CheckpointAsync();
            }
        }
    }

    /// <summary>Writes a file with a row group for each batch, and does not commit it.</summary>
    public async Task<DataFile> WriteAsync(params RecordBatch[] batches)
    {
        await using var writer = await DataFileWriter.CreateAsync(Store, batches[0].Schema, Codec.Snappy, default);
        System.Array.ForEach(batches, writer.Write);
        return await writer.CompleteAsync(Region.Root, default);
    }

    public async Task<DataFile> AppendAsync(params RecordBatch[] batches)
    {
        var file = await WriteAsync(batches);
        await CommitAsync(Commit() with { Added = [file] });
        return file;
    }

    /// <summary>Writes the next entry as another Delta writer would spell it.</summary>
    public void CommitAsOther(params string[] lines) => File.WriteAllLines(EntryPath(Snapshot.Version + 1), lines);

    /// <summary>Writes the next entry as another Delta writer, and loads the table that results.</summary>
    public async Task FollowOtherAsync(params string[] lines)
    {
        var entry = System.Text.Encoding.UTF8.GetBytes(string.Join('\n', lines));
        Assert.True(await Store.PutIfAbsentAsync(LogPaths.Entry(Snapshot.Version + 1), entry, default));
        await ReloadAsync();
    }

    public async Task ReloadAsync() => Snapshot = await Log.LoadAsync(version: null, default);

    /// <summary>The <c>metaData</c> action with which another writer would set a property.</summary>
    public string Setting(string property, string value)
    {
        var metadata = new
        {
            id = Snapshot.Metadata.Id,
            format = new { provider = "parquet", options = new { } },
            schemaString = Snapshot.Metadata.SchemaText,
            partitionColumns = System.Array.Empty<string>(),
            configuration = new Dictionary<string, string>(Snapshot.Metadata.Configuration) { [property] = value },
        };
        return JsonSerializer.Serialize(new { metaData = metadata });
    }

    /// <summary>The paths of the files that a vacuum deletes.</summary>
    public async Task<string[]> VacuumAsync(TimeSpan? retain = null, bool dryRun = false)
    {
        var dead = await Vacuum.RunAsync(Store, Snapshot, retain, dryRun, Time, default);
        return [.. dead.Select(file => file.Path)];
    }

    public DataFileSource Source(params DataFile[] files) => new(Store, Snapshot.Metadata.Schema, files);

    /// <summary>Every file under the table with a hash of its bytes, to show that nothing was touched.</summary>
    public string[] Contents() =>
        [
            .. Directory
                .GetFiles(Folder, "*", SearchOption.AllDirectories)
                .Order(StringComparer.Ordinal)
                .Select(file => $"{file} {FileHash.Of(File.ReadAllBytes(file))}"),
        ];

    public static void AssertSame(Snapshot expected, Snapshot actual)
    {
        Assert.Equal(
            (expected.Version, expected.Metadata.Id, expected.Metadata.SchemaText),
            (actual.Version, actual.Metadata.Id, actual.Metadata.SchemaText)
        );
        Assert.Equal(Sorted(expected.Metadata.Configuration), Sorted(actual.Metadata.Configuration));
        Assert.Equivalent(expected.Protocol, actual.Protocol, strict: true);
        Assert.Equal(AsLogged(expected), AsLogged(actual));
        Assert.Equal(Sorted(expected.Domains), Sorted(actual.Domains));
        Assert.Equal(Sorted(expected.Writers), Sorted(actual.Writers));

        static (string, T)[] Sorted<T>(IReadOnlyDictionary<string, T> map) =>
            [.. map.OrderBy(pair => pair.Key, StringComparer.Ordinal).Select(pair => (pair.Key, pair.Value))];
    }

    public void Dispose() => _parent.Dispose();

    /// <summary>The live files. A checkpoint keeps the time that a writer stated, not that of its commit.</summary>
    private static IEnumerable<(string, DataFile)> AsLogged(Snapshot table) =>
        table
            .Files.OrderBy(file => file.Key, StringComparer.Ordinal)
            .Select(file =>
                (file.Key, file.Value with { Added = file.Value.Modified ?? file.Value.Added, Modified = null })
            );
}
