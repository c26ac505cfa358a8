using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Tests.Support;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Storage.Tests.Vectors;

public sealed class VectorTests
{
    [Fact]
    public void Names_AreThoseOfThePublishedExamples()
    {
        using var table = new TestTable();
        var vector = new DeletionVector("u", "ab^-aqEH.-t@S}K{vb[*k^", Offset: 4, Bytes: 40, DeadRows: 6);

        Assert.Equal("HelloWorld", Z85.Encode([0x86, 0x4F, 0xD2, 0x6F, 0xB5, 0x59, 0xF7, 0x5B]));
        Assert.Equal(
            "ab/deletion_vector_d2c639aa-8816-431a-aaf6-d3fe2512ff61.bin",
            VectorPaths.TryResolve(table.Store, vector)
        );
        Assert.Null(VectorPaths.TryResolve(table.Store, vector with { Location = "..^-aqEH.-t@S}K{vb[*k^" }));
    }

    [Fact]
    public async Task ClickHouse_ReadsInlineAndSharedVectors_FromEntriesAndFromACheckpoint()
    {
        using var table = await VectorTables.CreateAsync();
        var first = await table.AppendAsync(TestTable.Ids(0, 1000));
        var second = await table.AppendAsync(TestTable.Ids(1000, 1000));
        var third = await table.AppendAsync(TestTable.Ids(2000, 1000));
        var inline = await table.DeleteAsync([1, 999], first, third);
        var shared = await table.DeleteAsync(VectorTables.Scattered(0), inline[0], second);
        var fromEntries = table.Snapshot.Version;
        await table.DeleteAsync([2], shared[1]);
        await table.Log.CheckpointAsync(table.Snapshot, default);

        long[] dead = [1, 999, 2001, 2999, .. VectorTables.Scattered(0).SelectMany(id => new[] { id, id + 1000 })];
        long[] before = [.. Enumerable.Sequence(0L, 2999, 1).Except(dead)];
        long[] after = [.. before.Except([1002])];
        const string Query = "SELECT id FROM {table} ORDER BY id";
        var theirs = ClickHouse.QueryAll(
            table.Folder,
            [$"{Query} SETTINGS delta_lake_snapshot_version = {fromEntries}", Query]
        );
        Assert.True(inline[0].Vector.IsInline);
        Assert.Equal(table.VectorFileOf(shared[0]), Assert.IsType<string>(table.VectorFileOf(shared[1])));
        Assert.Equal(before.Select(id => $"{id}"), theirs[0].Select(row => row[0]));
        Assert.Equal(after.Select(id => $"{id}"), theirs[1].Select(row => row[0]));
        Assert.Equal(before, await table.IdsAsync(fromEntries));
        Assert.Equal(after, await table.IdsAsync());
        Assert.Contains("\"tightBounds\":false", shared[0].Statistics);
        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
    }

    [Fact]
    public async Task Scan_LeavesOutDeadRows_AcrossBatchesAndSkippedRowGroups()
    {
        using var table = await VectorTables.CreateAsync();
        var file = await table.AppendAsync(TestTable.Ids(0, 10), TestTable.Ids(10, 5), TestTable.Ids(15, 150_000));
        var random = new Random(1);
        long[] dead = [3, 10, 11, 12, 13, 14, .. Enumerable.Range(0, 9000).Select(_ => random.NextInt64(150_015))];
        var marked = await table.DeleteAsync(dead, file);
        var source = new DataFileSource(table.Store, table.Snapshot.Metadata.Schema, marked)
        {
            RowGroupFilter = columns => (long)columns[0].Max >= 10,
        };

        var live = await source.ScanAsync(ScanOptions.All, default).ToListAsync();
        var physical = await source.ScanPhysicalAsync(ScanOptions.All, default).ToListAsync();
        var counted = await table.Source(marked).ScanAsync(new ScanOptions { Columns = [] }, default).ToListAsync();

        // Each id is its own position.
        Assert.Equal(
            Enumerable.Sequence(10L, 150_014, 1).Except(dead),
            live.SelectMany(Batches.Rows).Select(row => (long)row[0])
        );
        Assert.Equal(150_005, physical.Sum(batch => batch.Length));
        Assert.All(physical, batch => Assert.Equal(batch.FirstPosition, Batches.Rows(batch).First()[0]));
        Assert.Equal(150_015 - dead.Distinct().Count(), counted.Sum(batch => batch.Length));
    }

    [Fact]
    public async Task VectorAtAnAbsolutePath_IsReadInsideTheTable_AndRefusedOutside()
    {
        using var table = await VectorTables.CreateAsync();
        var file = await table.AppendAsync(TestTable.Ids(0, 900));
        file = (await table.DeleteAsync(VectorTables.Scattered(0), file))[0];
        var store = new VectorStore(table.Store);

        using var dead = await store.ReadAsync(At(table.VectorFileOf(file)), default);

        Assert.Equal(VectorTables.Scattered(0), dead.Positions);
        await Assert.ThrowsAsync<UnsupportedTableException>(() => store.ReadAsync(At("../other.bin"), default));

        DataFile At(string path) =>
            file.WithVector(file.Vector with { Storage = "p", Location = new Uri(table.PathOf(path)).AbsoluteUri });
    }

    [Fact]
    public async Task DamagedVector_IsAnErrorThatNamesIt_WhicheverByteIsWrong()
    {
        using var table = await VectorTables.CreateAsync();
        var file = await table.AppendAsync(TestTable.Ids(0, 900));
        file = (await table.DeleteAsync(VectorTables.Scattered(0), file))[0];
        var path = table.PathOf(table.VectorFileOf(file));
        var sound = File.ReadAllBytes(path);
        var store = new VectorStore(table.Store) { BypassCache = true };

        for (var index = 1; index < sound.Length; index += 3)
        {
            byte[] changed = [.. sound];
            changed[index] ^= 0x10;
            File.WriteAllBytes(path, changed);
            await AssertDamagedAsync(file, path);
        }

        File.WriteAllBytes(path, sound[..^1]);
        await AssertDamagedAsync(file, "too short");
        File.WriteAllBytes(path, sound);
        await AssertDamagedAsync(file.WithVector(file.Vector with { DeadRows = 7 }), "the log counts 7");
        await AssertDamagedAsync(file with { Rows = 1 }, "past the end");
        await AssertDamagedAsync(file.WithVector(new DeletionVector("i", "^Bg9^#####", null, 8, 1)), "not Z85");
        await AssertDamagedAsync(file.WithVector(new DeletionVector("i", "^Bg9^0rr91", null, 8, 1)), "its bitmap");
        File.Delete(path);
        await AssertDamagedAsync(file, "missing");

        async Task AssertDamagedAsync(DataFile damaged, string words)
        {
            var error = await Assert.ThrowsAsync<TableDamagedException>(() => store.ReadAsync(damaged, default));
            Assert.Contains(words, error.Message);
        }
    }

    [Fact]
    public async Task Checkpoint_CarriesPartitionValuesRowIdsAndOtherTags()
    {
        using var table = await TestTable.CreateAsync();
        var map = TextMap.Of([new("b", null), new("a", "1"), new("c", "")]);
        var theirs = TestTable.Listed("theirs") with
        {
            PartitionValues = map,
            OtherTags = map,
            BaseRowId = 0,
            DefaultRowCommitVersion = 7,
        };
        await table.CommitAsync(table.Commit() with { Added = [TestTable.Listed("ours"), theirs] });

        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
        await table.Log.CheckpointAsync(table.Snapshot, default);
        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
    }

    [Fact]
    public void Cache_DropsItsOldestEntries_ToStayWithinItsSize()
    {
        var cache = new VectorCache(capacity: 25_000);
        var vectors = Enumerable.Range(1, 3).Select(offset => new DeletionVector("u", "x", offset, 1, 1)).ToList();

        vectors.ForEach(vector => cache.Add("table", vector, new byte[10_000]));

        Assert.Equal([false, true, true], vectors.Select(vector => cache.Find("table", vector) is not null));
        Assert.Null(cache.Find("other", vectors[2]));
    }
}
