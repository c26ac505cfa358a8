using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Data;

public sealed class DataFileSourceTests
{
    [Fact]
    public async Task ManyFiles_ComeInTheOrderGiven_WithLaterColumnsNull()
    {
        using var table = await TestTable.CreateAsync(Batches.Of(("id", new long[1]), ("note", new[] { "" })).Schema);
        var files = new List<DataFile>();
        for (var file = 0; file < 60; file++)
        {
            files.Add(await table.WriteAsync(TestTable.Ids(file * 4, 3), TestTable.Ids((file * 4) + 3, 1)));
        }

        files.Add(await table.WriteAsync(Batches.Of(("id", new long[] { 240 }), ("note", new[] { "new" }))));

        var rows = await Batches.RowsAsync(table.Source([.. files]));

        Assert.Equal(Enumerable.Range(0, 241).Select(id => new object[] { (long)id, id == 240 ? "new" : null }), rows);
    }

    [Fact]
    public async Task ColumnsAndRowGroupsNotWanted_AreNotFetched()
    {
        using var table = await TestTable.CreateAsync(Wide(0).Schema);
        var file = await table.AppendAsync(Wide(0), Wide(1), Wide(2), Wide(3));
        var source = new DataFileSource(table.Store, table.Snapshot.Metadata.Schema, [file])
        {
            RowGroupFilter = columns => (long)columns[0].Min <= 25_000 && (long)columns[0].Max >= 25_000,
        };

        var batches = await source
            .ScanAsync(new ScanOptions { Columns = [2, 0], KeepDictionaries = true }, default)
            .ToListAsync();

        Assert.IsType<DictionaryArray>(batches[0].Column(0));
        Assert.Equal(Batches.Rows(Wide(2)).Select(row => new[] { row[2], row[0] }), batches.SelectMany(Batches.Rows));
        Assert.InRange(source.BytesRead, 1, file.Bytes / 4);
    }

    [Theory]
    [InlineData(100)]
    [InlineData(10_000)]
    public async Task FlippedBit_IsNamedOrChangesNothing_AndIsAlwaysFoundByTheHash(int rows)
    {
        using var table = await TestTable.CreateAsync(Wide(0).Schema);
        var file = await table.AppendAsync(Wide(0, rows));
        var path = table.PathOf(file.Path);
        var expected = Wide(0, rows);
        var random = new Random(rows);
        var whole = File.ReadAllBytes(path);
        var pageHeaders = Duck.Query(
            "SELECT unnest([data_page_offset, coalesce(dictionary_page_offset, 4)]) "
                + $"FROM parquet_metadata({Duck.Quote(path)})"
        );

        for (var round = 0; round < 240; round++)
        {
            // Checksums cover neither page headers nor the footer, so most flips go there.
            var mutated = whole.ToArray();
            var at = (round % 8) switch
            {
                0 => random.Next(whole.Length),
                < 3 => whole.Length - 1 - random.Next(600),
                _ => (int)(long)pageHeaders[random.Next(pageHeaders.Length)][0] + random.Next(24),
            };
            mutated[at] ^= (byte)(1 << random.Next(8));
            File.WriteAllBytes(path, mutated);

            var error = await Record.ExceptionAsync(async () =>
            {
                using var read = Concat.Batches(expected.Schema, await table.Source(file).ReadAsync().ToListAsync());
                Assert.True(
                    KeyEncoder
                        .Encode([.. read.Arrays])
                        .Bytes.SequenceEqual(KeyEncoder.Encode([.. expected.Arrays]).Bytes),
                    $"A flip at {at} changed the rows."
                );
            });
            Assert.True(error is null or TableDamagedException, error?.ToString());
            await AssertNamedAsync(
                new DataFileSource(table.Store, expected.Schema, [file]) { VerifyHash = true },
                file,
                "not what was written"
            );
        }
    }

    [Fact]
    public async Task MissingTruncatedOrMiscountedFile_IsNamed()
    {
        using var table = await TestTable.CreateAsync();
        var sound = await table.AppendAsync(TestTable.Ids(0, 10));
        var file = await table.AppendAsync(TestTable.Ids(10, 10));

        await AssertNamedAsync(table.Source(sound, file with { Rows = 11 }), file, "holds 10 rows");
        File.WriteAllBytes(table.PathOf(file.Path), File.ReadAllBytes(table.PathOf(file.Path))[..^1]);
        await AssertNamedAsync(table.Source(sound, file), file, "bytes long");
        File.Delete(table.PathOf(file.Path));
        await AssertNamedAsync(table.Source(sound, file), file, "missing");
    }

    [Fact]
    public async Task VacuumedFile_MeansThatTheVersionHasExpired()
    {
        using var table = await TestTable.CreateAsync();
        var file = await table.AppendAsync(TestTable.Ids(0, 10));
        await table.CommitAsync(table.Commit() with { Removed = [file.Id] });
        await table.VacuumAsync(TimeSpan.Zero);

        await Assert.ThrowsAsync<VersionExpiredException>(() => Batches.RowsAsync(table.Source(file)));
    }

    [Fact]
    public async Task StorageFailingUnderTheDecoder_IsNotCalledDamage()
    {
        using var table = await TestTable.CreateAsync(Wide(0).Schema);
        var file = await table.AppendAsync(Wide(0), Wide(1));
        table.Store.Wrap = stream =>
        {
            stream.Dispose();
            return new FailingAtStart(File.ReadAllBytes(table.PathOf(file.Path)));
        };

        Assert.Equal(
            "Throttled.",
            (await Assert.ThrowsAsync<IOException>(() => Batches.RowsAsync(table.Source(file)))).Message
        );
    }

    [Fact]
    public async Task ReaderThatStopsEarly_LeavesNoFileOpen()
    {
        using var table = await TestTable.CreateAsync(Wide(0).Schema);
        var file = await table.AppendAsync(Wide(0), Wide(1), Wide(2));
        var opened = new System.Collections.Concurrent.ConcurrentBag<Stream>();
        table.Store.Wrap = stream =>
        {
            opened.Add(stream);
            return stream;
        };

        (await table.Source([.. Enumerable.Repeat(file, 1000)]).ReadAsync().FirstAsync()).Dispose();

        Assert.InRange(opened.Count, 1, 20);
        Assert.DoesNotContain(opened, stream => stream.CanRead);
    }

    private static RecordBatch Wide(int group, int rows = 10_000)
    {
        var random = new Random(group);
        var ids = Enumerable.Range(group * rows, rows).ToArray();
        return Batches.Of(
            ("id", ids.Select(id => (long)id).ToArray()),
            ("noise", ids.Select(_ => random.NextInt64().ToString("x", null)).ToArray()),
            ("kind", ids.Select(id => id % 7 == 0 ? null : $"kind {id % 5}").ToArray())
        );
    }

    private static async Task AssertNamedAsync(RowSource source, DataFile file, string cause)
    {
        var error = await Assert.ThrowsAsync<TableDamagedException>(() => Batches.RowsAsync(source));
        Assert.Contains(Path.GetFileName(file.Path), error.Message);
        Assert.Contains(cause, error.Message);
        Assert.Equal(file.Path, error.Data["file"]);
    }

    private sealed class FailingAtStart(byte[] bytes) : MemoryStream(bytes)
    {
        public override int Read(Span<byte> buffer) =>
            Position < 100 ? throw new IOException("Throttled.") : base.Read(buffer);
    }
}
