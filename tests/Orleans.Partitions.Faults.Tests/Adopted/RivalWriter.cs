using System.Collections.Concurrent;
using System.Text.Json;
using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Storage.Objects;
using ParquetSharp;

namespace Orleans.Partitions.Faults.Tests.Adopted;

/// <summary>
/// The writer of a table of <see cref="RowShape.Timed"/> rows that is partitioned by <c>name</c>. It knows nothing of
/// the store, and follows Spark: it works from the version that it read, and after a lost race it gives up on a
/// conflict, or else tries for the next version. It does one thing at a time.
/// </summary>
/// <param name="folder">The table.</param>
/// <param name="tracksRows">Whether the table has row tracking and in-commit timestamps.</param>
internal sealed class RivalWriter(string folder, bool tracksRows)
{
    private const string Engine = "A rival";

    private readonly Dictionary<string, LoggedFile> _live = [];
    private long _version = -1;
    private long _highestRowId = -1;
    private long _lastTime;

    /// <summary>The rows that each of its deletes took out, by version.</summary>
    public ConcurrentDictionary<long, long[]> Deleted { get; } = new();

    /// <summary>Runs between an operation's work and its commit, when another commit can get in its way.</summary>
    public Func<Task> BeforeCommit { get; set; } = () => Task.CompletedTask;

    /// <summary>Whether it commits in spite of a conflict, as a few releases of delta-rs do.</summary>
    public bool MissesConflicts { get; init; }

    /// <summary>Makes the table, empty.</summary>
    /// <param name="properties">Its properties, besides those of row tracking.</param>
    public async Task CreateAsync(params (string Key, string Value)[] properties)
    {
        var configuration = properties.ToDictionary();
        var protocol = ForeignLog.Protocol(reader: 1, writer: properties.Length == 0 ? 2 : 4);
        if (tracksRows)
        {
            protocol = ForeignLog.Features("domainMetadata", "rowTracking", "inCommitTimestamp", "changeDataFeed");
            configuration["delta.enableRowTracking"] = "true";
            configuration["delta.enableInCommitTimestamps"] = "true";
            configuration["delta.rowTracking.materializedRowIdColumnName"] = LoggedFile.RowIdColumn;
            configuration["delta.rowTracking.materializedRowCommitVersionColumnName"] = LoggedFile.RowVersionColumn;
        }

        var schema = $"{TaggedRows.Header},ts"
            .Split(',')
            .Zip(["long", "long", "string", "double", "double", "timestamp"], Column);
        var metadata = ForeignLog.MetaData(ForeignLog.Struct([.. schema]), configuration, partitionColumns: ["name"]);
        Assert.True(await TryPutAsync([Info("CREATE TABLE", isBlindAppend: false), protocol, metadata]));

        static object Column(string name, string type) => ForeignLog.Field(name, type);
    }

    /// <summary>Adds the rows, and gives their version. An append conflicts with nothing that the store does.</summary>
    public async Task<long> AppendAsync(long[] ids)
    {
        CatchUp();
        var files = ids.GroupBy(NameOf).Select(rows => Write(rows.Key, [.. rows.Select(id => new TrackedRow(id))]));
        return await CommitAsync("WRITE", [.. files], removed: [], conflicts: _ => false)
            ?? throw new InvalidOperationException("The protocol or the metadata changed under an append.");
    }

    /// <summary>Deletes rows of one partition by copying their files. False if it failed on a conflict.</summary>
    public async Task<bool> DeleteAsync(string name, Func<long, bool> matches)
    {
        var read = Read(name);
        var touched = read.Where(file => file.Value.Any(row => matches(row.Id))).ToList();
        var copies = touched
            .Select(file => Array.FindAll(file.Value, row => !matches(row.Id)))
            .Where(rows => rows.Length > 0)
            .Select(rows => Write(name, rows));
        var version = await CommitAsync("DELETE", [.. copies], [.. touched.Select(file => file.Key)], Conflicts);
        if (version is not null)
        {
            Deleted[version.Value] = [.. touched.SelectMany(file => file.Value).Select(row => row.Id).Where(matches)];
        }

        return version is not null;

        // Spark's default isolation lets a blind append come between the read and the commit.
        bool Conflicts(LoggedEntry winner) =>
            winner.Removed.Any(read.ContainsKey)
            || (winner.ChangesData && !winner.IsBlindAppend && winner.Added.Any(file => file.Name == name));
    }

    /// <summary>Joins the files of one partition. False if it failed on a conflict.</summary>
    public async Task<bool> CompactAsync(string name)
    {
        var read = Read(name);
        if (read.Count < 2)
        {
            return true;
        }

        var joined = Write(name, [.. read.Values.SelectMany(rows => rows)]);
        return await CommitAsync("OPTIMIZE", [joined], [.. read.Keys], Conflicts) is not null;

        bool Conflicts(LoggedEntry winner) => winner.Removed.Any(read.ContainsKey);
    }

    private static string NameOf(long id) => (string)TaggedRows.Row(id)[2];

    private static void WriteColumn<T>(RowGroupWriter group, IEnumerable<T> values)
    {
        using var column = group.NextColumn().LogicalWriter<T>();
        column.WriteBatch(values.ToArray());
    }

    private Dictionary<string, TrackedRow[]> Read(string name)
    {
        CatchUp();
        return _live.Values.Where(file => file.Name == name).ToDictionary(file => file.Path, file => file.Read(folder));
    }

    /// <summary>Applies the commits since the last look, and gives them.</summary>
    private List<LoggedEntry> CatchUp()
    {
        List<LoggedEntry> entries = [.. LoggedEntry.From(folder, _version + 1)];
        foreach (var entry in entries)
        {
            entry.Removed.ToList().ForEach(path => _live.Remove(path));
            entry.Added.ToList().ForEach(file => _live[file.Path] = file);
            _version = entry.Version;
            _highestRowId = entry.HighWaterMark ?? _highestRowId;
            _lastTime = entry.InCommitTimestamp ?? _lastTime;
        }

        return entries;
    }

    private NewFile Write(string name, TrackedRow[] rows)
    {
        var path = $"name={name}/part-{Guid.NewGuid()}.parquet";
        Directory.CreateDirectory(Path.Combine(folder, $"name={name}"));
        Column[] columns =
        [
            new Column<long?>("id"),
            new Column<long?>("k"),
            new Column<double?>("x"),
            new Column<double?>("y"),
            new Column<DateTime?>("ts"),
        ];
        Column[] hidden = [new Column<long?>(LoggedFile.RowIdColumn), new Column<long?>(LoggedFile.RowVersionColumn)];
        var storesIds = rows[0].RowId is not null;
        using var file = new ParquetFileWriter(
            Path.Combine(folder, path),
            storesIds ? [.. columns, .. hidden] : columns
        );
        using (var group = file.AppendRowGroup())
        {
            var values = rows.Select(row => TaggedRows.Row(row.Id)).ToList();
            WriteColumn(group, values.Select(row => (long?)row[0]));
            WriteColumn(group, values.Select(row => (long?)row[1]));
            WriteColumn(group, values.Select(row => (double?)row[3]));
            WriteColumn(group, values.Select(row => (double?)row[4]));
            WriteColumn(group, rows.Select(row => (DateTime?)RowShape.TimeOf(row.Id).UtcDateTime));
            if (storesIds)
            {
                WriteColumn(group, rows.Select(row => row.RowId));
                WriteColumn(group, rows.Select(row => row.Version));
            }
        }

        file.Close();
        return new NewFile(path, name, [.. rows.Select(row => row.Id)]);
    }

    /// <summary>The version that the commit got, or null if a commit that won before it conflicts with it.</summary>
    private async Task<long?> CommitAsync(
        string operation,
        NewFile[] added,
        string[] removed,
        Func<LoggedEntry, bool> conflicts
    )
    {
        await BeforeCommit();
        while (!await TryPutAsync(Actions(operation, added, removed)))
        {
            if (CatchUp().Exists(winner => winner.ChangesDefinition || conflicts(winner)) && !MissesConflicts)
            {
                return null;
            }
        }

        return _version + 1;
    }

    private List<object> Actions(string operation, NewFile[] added, string[] removed)
    {
        var dataChange = operation != "OPTIMIZE";
        var now = TimeProvider.System.GetUtcNow().ToUnixTimeMilliseconds();
        List<object> actions = [Info(operation, isBlindAppend: operation == "WRITE")];
        actions.AddRange(
            removed.Select(path => new
            {
                remove = new
                {
                    path,
                    deletionTimestamp = now,
                    dataChange,
                },
            })
        );
        var nextRowId = _highestRowId + 1;
        foreach (var (path, name, ids) in added)
        {
            var stats = new
            {
                numRecords = ids.Length,
                minValues = new { id = ids.Min() },
                maxValues = new { id = ids.Max() },
            };
            var add = new
            {
                path,
                partitionValues = new { name },
                size = new FileInfo(Path.Combine(folder, path)).Length,
                modificationTime = now,
                dataChange,
                stats = JsonSerializer.Serialize(stats),
                baseRowId = tracksRows ? nextRowId : (long?)null,
                defaultRowCommitVersion = tracksRows ? _version + 1 : (long?)null,
            };
            actions.Add(new { add });
            nextRowId += ids.Length;
        }

        if (tracksRows && added.Length > 0)
        {
            var configuration = JsonSerializer.Serialize(new { rowIdHighWaterMark = nextRowId - 1 });
            actions.Add(
                new
                {
                    domainMetadata = new
                    {
                        domain = "delta.rowTracking",
                        configuration,
                        removed = false,
                    },
                }
            );
        }

        return actions;
    }

    // Its clock for in-commit timestamps runs a minute ahead, so the store cannot get by on its own.
    private object Info(string operation, bool isBlindAppend)
    {
        var timestamp = TimeProvider.System.GetUtcNow().ToUnixTimeMilliseconds();
        long? inCommitTimestamp = tracksRows ? Math.Max(timestamp + 60_000, _lastTime + 1) : null;
        return new
        {
            commitInfo = new
            {
                inCommitTimestamp,
                timestamp,
                operation,
                isBlindAppend,
                engineInfo = Engine,
            },
        };
    }

    private Task<bool> TryPutAsync(List<object> actions) =>
        new FolderStore(folder).PutIfAbsentAsync(
            LoggedEntry.PathOf(_version + 1),
            System.Text.Encoding.UTF8.GetBytes(ForeignLog.Lines(actions)),
            CancellationToken.None
        );

    private sealed record NewFile(string Path, string Name, long[] Ids);
}
