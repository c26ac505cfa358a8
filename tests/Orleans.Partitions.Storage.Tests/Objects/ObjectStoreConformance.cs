using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Tables;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Objects;

/// <summary>What every object store must do. A subclass runs it on one kind of storage.</summary>
public abstract class ObjectStoreConformance
{
    /// <summary>Enough rounds for a race that is not really exclusive to show itself.</summary>
    protected abstract int RaceRounds { get; }

    private protected abstract Task<IObjectStore> NewStoreAsync();

    [Fact]
    public async Task AbsentObject_IsNull_AndReadingCreatesNothing()
    {
        var store = await NewStoreAsync();

        Assert.Null(await store.ReadAsync("a/b", default));
        Assert.Null(await store.OpenReadAsync("a/b", default));
        Assert.Null(await store.StatAsync("a/b", default));
        await store.DeleteAsync("a/b", default);
        Assert.Empty(await PathsAsync(store, ""));
        Assert.Empty(await store.ListTopAsync(default).ToListAsync());
    }

    [Fact]
    public async Task RacingCreates_HaveOneWinner_WhoseBytesAreStored()
    {
        var store = await NewStoreAsync();
        for (var round = 0; round < RaceRounds; round++)
        {
            var path = $"log/{round}";
            byte[][] contents =
            [
                [0],
                [1],
                [2],
                [3],
            ];
            var won = await Task.WhenAll(
                contents.Select(content => Task.Run(() => store.PutIfAbsentAsync(path, content, default)))
            );

            Assert.Single(won, winner => winner);
            Assert.Equal([(byte)Array.IndexOf(won, true)], await store.ReadAsync(path, default));
        }

        Assert.Equal(RaceRounds, (await PathsAsync(store, "log")).Count);
    }

    [Fact]
    public async Task Put_Replaces_AndTheTagChanges()
    {
        var store = await NewStoreAsync();
        await store.PutAsync("hint", Bytes(10), default);
        var before = await store.StatAsync("hint", default);

        await store.PutAsync("hint", Bytes(3), default);

        var after = await store.StatAsync("hint", default);
        Assert.Equal(Bytes(3), await store.ReadAsync("hint", default));
        Assert.Equal((10, 3), (before.Length, after.Length));
        Assert.NotEqual(before.Tag, after.Tag);
        Assert.Equal(after, Assert.Single(await store.ListAsync("", null, default).ToListAsync()));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(64 << 10)]
    [InlineData(4 << 20)]
    [InlineData((21 << 20) + 7)]
    public async Task ObjectWrittenInPieces_ReadsBackWholeAndInRanges(int length)
    {
        var store = await NewStoreAsync();
        var content = Bytes(length);
        var random = new Random(length);
        await using (var writer = await store.CreateAsync("data/file", default))
        {
            for (int written = 0, piece; written < length; written += piece)
            {
                piece = Math.Min(length - written, 1 << random.Next(23));
                writer.Write(content.AsSpan(written, piece));
            }

            await writer.CompleteAsync(default);
        }

        Assert.True((await store.ReadAsync("data/file", default)).AsSpan().SequenceEqual(content));
        await using var stream = await store.OpenReadAsync("data/file", default);
        Assert.Equal(length, stream.Length);
        for (var read = 0; read < 6; read++)
        {
            var start = (int)stream.Seek(-random.Next(length + 1), SeekOrigin.End);
            var range = new byte[Math.Min(length - start, 100_000)];
            var count = read % 2 == 0 ? stream.Read(range) : await stream.ReadAsync(range);
            Assert.True(range.AsSpan(0, count).SequenceEqual(content.AsSpan(start, range.Length)));
        }

        stream.Position = length;
        Assert.Equal(0, stream.Read(new byte[1]));
    }

    [Fact]
    public async Task UnfinishedObject_IsDiscarded()
    {
        var store = await NewStoreAsync();
        await using (var writer = await store.CreateAsync("data/file", default))
        {
            writer.Write(Bytes(5 << 20));
        }

        Assert.Empty(await PathsAsync(store, ""));
    }

    [Fact]
    public async Task Listing_IsOrdinal_AcrossPages_AndKeepsToItsFolder()
    {
        var store = await NewStoreAsync();
        string[] inside = ["t/B", "t/_x/1", "t/a b", "t/a%2Fb", "t/a.b", "t/a/b", "t/a/c/d", "t/k=v", "t/東京"];
        foreach (var path in inside.Reverse().Concat(["t2/a", "top"]))
        {
            await store.PutIfAbsentAsync(path, Bytes(1), default);
        }

        Assert.Equal(inside, await PathsAsync(store, "t"));
        Assert.Equal(inside[5..], await PathsAsync(store, "t", after: "t/a.b"));
        Assert.Equal(["t", "t2", "top"], await store.ListTopAsync(default).ToListAsync());
        Assert.Equal(["b", "c/d"], await PathsAsync(store.Within("t").Within("a"), ""));

        await store.DeleteAsync("t2/a", default);
        Assert.Equal(["t", "top"], await store.ListTopAsync(default).ToListAsync());
    }

    [Theory]
    [InlineData("..")]
    [InlineData("../other")]
    [InlineData("a/../../other")]
    [InlineData("/rooted")]
    [InlineData("a\\..\\..\\other")]
    [InlineData("a//b")]
    [InlineData("a\0b")]
    public async Task PathOutsideTheRoot_IsRefused(string path)
    {
        var store = (await NewStoreAsync()).Within("table");

        Assert.Throws<InvalidOptionException>(() => store.Within(path));
        await Assert.ThrowsAsync<InvalidOptionException>(() => store.ReadAsync(path, default));
        await Assert.ThrowsAsync<InvalidOptionException>(() => store.PutIfAbsentAsync(path, Bytes(1), default));
        await Assert.ThrowsAsync<InvalidOptionException>(() => store.DeleteAsync(path, default));
    }

    [Fact]
    public async Task CommitWhoseReplyIsLost_IsRecognisedAsItsOwn()
    {
        using var table = await TestTable.CreateAsync(store: await NewStoreAsync());
        var lost = 0;
        table.Store.After = (call, _) =>
            call == "create" && lost++ == 0 ? throw new IOException("The reply was lost.") : Task.CompletedTask;

        await table.CommitAsync(table.Commit() with { Added = [TestTable.Listed("a")] });

        Assert.Equal(2, lost);
        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
    }

    [Fact]
    public async Task Table_IsWrittenCheckpointedReadVacuumedAndDropped()
    {
        using var table = await TestTable.CreateAsync(store: (await NewStoreAsync()).Within("table"));
        var old = await table.AppendAsync(TestTable.Ids(0, 5));
        var large = await table.AppendAsync(TestTable.Ids(0, 100_000));
        await table.CommitAsync(table.Commit() with { Removed = [old.Id] });
        await table.CheckpointAsync();

        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
        Assert.Equal(4_999_950_000, (await Batches.RowsAsync(table.Source(large))).Sum(row => (long)row[0]));
        var verified = new DataFileSource(table.Store, table.Snapshot.Metadata.Schema, [large]) { VerifyHash = true };
        Assert.Equal(100_000, (await Batches.RowsAsync(verified)).Length);
        Assert.Equal([old.Path], await table.VacuumAsync(TimeSpan.Zero));
        Assert.True(await TableFolder.DropAsync(table.Store, default));
        Assert.Empty(await PathsAsync(table.Store, ""));
        Assert.Null(await new DeltaLog(table.Store, table.Time).LoadAsync(null, default));
    }

    private static ValueTask<List<string>> PathsAsync(IObjectStore store, string folder, string after = null) =>
        store.ListAsync(folder, after, default).Select(item => item.Path).ToListAsync();

    private static byte[] Bytes(int length)
    {
        var bytes = new byte[length];
        new Random(length).NextBytes(bytes);
        return bytes;
    }
}
