namespace Orleans.Partitions.Server.Tests.OtherEngines;

/// <summary>Tables that Spark and delta-rs wrote are read as they are, and give those engines' rows.</summary>
public sealed class PublishedTableTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("delta-golden/basic-decimal-table.tar.zst")]
    [InlineData("delta-golden/basic-with-inserts-merge.tar.zst")]
    [InlineData("delta-golden/basic-with-inserts-overwrite-restore.tar.zst")]
    [InlineData("delta-golden/data-reader-escaped-chars.tar.zst")]
    [InlineData("delta-golden/data-reader-nested-struct.tar.zst")]
    [InlineData("delta-golden/data-reader-timestamp_ntz-name-mode.tar.zst")]
    [InlineData("delta-golden/data-skipping-partition-and-data-column.tar.zst")]
    [InlineData("delta-golden/dv-partitioned-with-checkpoint.tar.zst")]
    [InlineData("delta-golden/kernel-timestamp-int96.tar.zst")]
    [InlineData("delta-golden/log-replay-dv-key-cases.tar.zst")]
    [InlineData("delta-golden/multi-part-checkpoint.tar.zst")]
    [InlineData("delta-golden/snapshot-vacuumed.tar.zst")]
    [InlineData("delta-golden/table-with-columnmapping-mode-name.tar.zst")]
    [InlineData("delta-golden/v2-checkpoint-json.tar.zst")]
    [InlineData("other-writers/deltars-partitioned.tar.gz")]
    [InlineData("other-writers/spark-clustered.tar.gz")]
    [InlineData("other-writers/spark-mapped.tar.gz")]
    [InlineData("other-writers/spark-partitioned.tar.gz")]
    [InlineData("other-writers/spark-rules.tar.gz")]
    [InlineData("other-writers/spark-tracked.tar.gz")]
    [InlineData("other-writers/spark-vectors.tar.gz")]
    [InlineData("other-writers/spark-widened.tar.gz")]
    [InlineData("other-writers/spark3-struct-stats.tar.gz")]
    public async Task Table_GivesItsRows_AsAQueryAnExportAndAnInput_AndIsLeftUntouched(string archive)
    {
        var (table, expected) = Unpack(archive);
        var folder = store.FolderOf(table);
        var before = Contents(folder);

        Duck.AssertSameRows(expected, await SqlAsync(await table.ReadAsync()));
        Duck.AssertSameRows(expected, await SqlAsync(InputFiles.Open(folder)));
        await table.ExportAsync(_folder["export"]);
        Duck.AssertSameRows(expected, Duck.Files(_folder["export/*.parquet"]));

        var description = await table.DescribeAsync();
        var rows = Duck.Scalar<long>($"SELECT count(*) FROM {expected}");
        Assert.Equal(rows, description.Rows);
        Assert.Equal((await table.FilesAsync()).Files.Count, description.FileSizes.Below);
        Assert.Equal(description.Version, (await table.HistoryAsync())[0].Version);
        var verified = await table.VerifyAsync();
        Assert.Empty(verified.Problems);
        Assert.Equal(rows, verified.Rows);
        Assert.Equal(before, Contents(folder));
    }

    [Theory]
    [InlineData("spark-partitioned", "place = 'x:y/z' AND day = '2026-02-28'")]
    [InlineData("spark-partitioned", "place IS NULL")]
    [InlineData("deltars-partitioned", "city = 'Łódź' AND hour > '2026-03-01 00:30:00'")]
    [InlineData("spark-mapped", "store = 's1'")]
    [InlineData("spark-mapped", "who.years > 40")]
    [InlineData("spark-mapped", "id < 20")]
    public async Task Filter_SkipsFiles_AndLosesNoRow(string name, string filter)
    {
        var (table, expected) = Unpack($"other-writers/{name}.tar.gz");

        var result = await table.ReadAsync(new ReadOptions { Where = filter });

        Duck.AssertSameRows($"FROM {expected} WHERE {filter}", await SqlAsync(result));
        Assert.NotEqual(0, Duck.Scalar<long>($"SELECT count(*) FROM {expected} WHERE {filter}"));
        Assert.NotEqual(0, result.Explanation.FilesSkipped);
    }

    [Fact]
    public async Task MappedTable_IsGroupedAndJoined_AndLoadsIntoAPlainTable()
    {
        var (table, expected) = Unpack("other-writers/spark-mapped.tar.gz");

        var groups = await table.AggregateAsync(["store"], ["count", "max:id"]);
        var copy = await store.LoadAsync(await table.ReadAsync(), new LayoutOptions { By = "hash:store", Count = 2 });
        var joined = await table.JoinAsync(copy, ["id"]);

        Duck.AssertSameRows($"SELECT store, count(*), max(id) FROM {expected} GROUP BY ALL", await SqlAsync(groups));
        Duck.AssertSameRows(expected, await store.SqlAsync(copy));
        Duck.AssertSameRows($"SELECT id, store FROM {expected}", $"SELECT id, store FROM {await SqlAsync(joined)}");
    }

    [Fact]
    public async Task Writes_SayToAdopt_AndLeaveNothing()
    {
        var (table, _) = Unpack("other-writers/spark-partitioned.tar.gz");
        var before = Contents(store.FolderOf(table));
        var rows = await table.ReadAsync();
        Func<Task>[] writes =
        [
            () => table.AppendAsync(rows),
            () => table.LoadAsync(rows),
            () => table.LoadAsync(rows, new LoadOptions { Overwrite = true }),
            () => table.SettleAsync(),
            () => table.RepartitionAsync(new LayoutOptions { By = "hash:day" }),
            () => table.AlterAsync(new AlterOptions { Upgrade = true }),
            () => table.VacuumAsync(),
            () => table.DropAsync(),
        ];

        foreach (var write in writes)
        {
            Assert.Contains("adopt it", (await Assert.ThrowsAsync<UnsupportedTableException>(write)).Message);
        }

        // A store that opens takes up the upkeep and the clean-up of the tables in its folder.
        await store.RestartAsync();
        await store.Store.GetTable(table.Name).DescribeAsync();
        await store.RestartAsync();
        Assert.Equal(before, Contents(store.FolderOf(table)));
    }

    [Fact]
    public async Task AdoptedTable_HasItsPartitionColumnRenamed_ButNotDropped()
    {
        var (table, expected) = Unpack("other-writers/spark-partitioned.tar.gz");
        await table.AdoptAsync();

        var renames = new Dictionary<string, string> { ["place"] = "city", ["id"] = "place" };
        var result = await table.AlterAsync(new() { RenameColumns = renames, DropColumns = ["at"] });
        await table.LoadAsync(await table.ReadAsync(new ReadOptions { Where = "city = 'a b'" }));
        await table.SettleAsync();

        Assert.Contains(result.Warnings, warning => warning.Contains("reads partition columns as null"));
        Assert.Equal(["day", "city"], (await table.DescribeAsync()).PartitionColumns);
        var rows = $"SELECT id, day, place FROM {expected}";
        Duck.AssertSameRows(
            $"{rows} UNION ALL {rows} WHERE place = 'a b'",
            $"SELECT place, day, city FROM {await SqlAsync(InputFiles.Open(store.FolderOf(table)))}"
        );
        Assert.Empty((await table.VerifyAsync()).Problems);
        var error = await Assert.ThrowsAsync<InvalidOptionException>(() =>
            table.AlterAsync(new() { DropColumns = ["city"] })
        );
        Assert.Contains("partition columns", error.Message);
    }

    [Fact]
    public async Task AdoptedTable_KeepsItsRules_ThroughAChangeOfColumns()
    {
        var (table, _) = Unpack("other-writers/spark-rules.tar.gz");
        await table.AdoptAsync();

        var error = await Assert.ThrowsAsync<InvalidOptionException>(() =>
            table.AlterAsync(new() { DropColumns = ["total"] })
        );
        await table.AlterAsync(new() { RenameColumns = new Dictionary<string, string> { ["id"] = "k" } });

        Assert.Contains("delta.constraints.", error.Message);
        var withoutKey = await table.ReadAsync(new ReadOptions { Columns = ["total"] });
        Assert.Contains(
            "'k'",
            (await Assert.ThrowsAsync<InvalidInputException>(() => table.AppendAsync(withoutKey))).Message
        );
    }

    private static string[] Contents(string folder) =>
        [
            .. new DirectoryInfo(folder)
                .EnumerateFileSystemInfos(
                    "*",
                    new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = 0 }
                )
                .Select(entry => $"{entry.FullName} {entry.LastWriteTimeUtc:O}")
                .Order(StringComparer.Ordinal),
        ];

    private (IPartitionTable Table, string Expected) Unpack(string archive)
    {
        var unpacked = Archives.Extract($"data/{archive}", _folder, file => new ZstdSharp.DecompressionStream(file));
        var table = store.NewTable();
        Directory.Move(Path.Join(unpacked, "delta"), store.FolderOf(table));
        return (table, Duck.Files(Path.Join(unpacked, "expected", "*.parquet")));
    }

    private async Task<string> SqlAsync(RowSource rows)
    {
        var file = _folder[$"{Guid.NewGuid()}.parquet"];
        await OutputFiles.WriteAsync(rows, file);
        return Duck.Files(file);
    }
}
