using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

public sealed class CommitTests
{
    [Fact]
    public async Task EveryVersion_LoadsAsItWasApplied_FromEntriesAndFromCheckpoints()
    {
        using var table = await TestTable.CreateAsync();
        var random = new Random(1);
        List<Snapshot> versions = [table.Snapshot];
        for (var version = 1; version <= 40; version++)
        {
            var odd = $"\"東京\"\n🚀\\{version}";
            table.Time.Advance(TimeSpan.FromSeconds(1));
            await table.CommitAsync(
                table.Commit() with
                {
                    Added =
                    [
                        TestTable.Listed($"f{version}") with
                        {
                            Region = version % 3 == 0 ? Region.Root : new Region(2, odd),
                            Extent = version % 2 == 0 ? odd : null,
                        },
                    ],
                    Removed = [.. table.Snapshot.Files.Values.Select(file => file.Id).Where(_ => random.Next(5) == 0)],
                    Domains = new Dictionary<string, string>
                    {
                        [$"d{random.Next(4)}"] = random.Next(3) == 0 ? null : odd,
                    },
                    Writers = new Dictionary<string, long> { [$"w{random.Next(3)}"] = version },
                    Metadata =
                        version == 17
                            ? table.Snapshot.Metadata with
                            {
                                Schema = Batches.Of(("id", new long[1]), ("at", new DateTime[1])).Schema,
                                Codec = Codec.Zstd,
                            }
                            : null,
                }
            );
            versions.Add(table.Snapshot);
            if (version % 13 == 0)
            {
                await table.CheckpointAsync();
            }
        }

        foreach (var expected in versions)
        {
            TestTable.AssertSame(expected, await table.LoadAsync(expected.Version));
        }

        Assert.Equal((1, 7), (versions[16].Protocol.Reader, versions[16].Protocol.Writer));
        Assert.Equal((3, 7), (versions[17].Protocol.Reader, versions[17].Protocol.Writer));
        Assert.Equal([40, 39, 38], (await table.Log.HistoryAsync(3, default)).Select(entry => entry.Version));
        Assert.Equal("CREATE", (await table.Log.HistoryAsync(int.MaxValue, default))[^1].Commit.Operation);
        Assert.Contains(
            "newest is 40",
            (await Assert.ThrowsAsync<InvalidOptionException>(() => table.LoadAsync(41))).Message
        );
    }

    [Fact]
    public async Task RacingWriters_LoseNoCommit()
    {
        using var table = await TestTable.CreateAsync();

        await Task.WhenAll(Enumerable.Range(0, 4).Select(writer => Task.Run(() => WriteAsync(writer))));

        var result = await table.LoadAsync();
        Assert.Equal((60, 60), (result.Version, result.Files.Count));

        async Task WriteAsync(int writer)
        {
            var log = new DeltaLog(table.Store, table.Time);
            for (var number = 0; number < 15; number++)
            {
                var commit = table.Commit() with { Added = [TestTable.Listed($"{writer}-{number}")] };
                var basis = await log.LoadAsync(null, default);
                while (!await log.TryCommitAsync(basis, commit, default))
                {
                    var winners = await log.ReadNewerAsync(basis, default);
                    basis = winners.Aggregate(basis, (snapshot, winner) => snapshot.Apply(winner));
                }
            }
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task StaleWriter_CannotWinANumberThatWasCleanedAway(bool pausesJustBeforeItsPut)
    {
        using var table = await TestTable.CreateAsync();
        await table.ChurnAsync(2);
        var stale = table.Snapshot;
        var staleStore = new WatchedStore(new FolderStore(table.Folder));
        var staleLog = new DeltaLog(staleStore, table.Time);
        if (pausesJustBeforeItsPut)
        {
            staleStore.Before = (call, _) => call == "create" ? MoveOnAndCleanAsync() : Task.CompletedTask;
        }
        else
        {
            await MoveOnAndCleanAsync();
        }

        Assert.False(
            await staleLog.TryCommitAsync(stale, table.Commit() with { Added = [TestTable.Listed("late")] }, default)
        );

        Assert.False(File.Exists(table.EntryPath(3)));
        Assert.Null(await staleLog.ReadNewerAsync(stale, default));
        Assert.False(await staleLog.TryCommitAsync(null, table.Creation(), default));
        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
        await Assert.ThrowsAsync<VersionExpiredException>(() => table.LoadAsync(2));

        async Task MoveOnAndCleanAsync()
        {
            await table.ChurnAsync(5);
            await table.CheckpointAsync();
            table.Time.Advance(TimeSpan.FromDays(31));
            await table.ChurnAsync(1);
            await table.CheckpointAsync();
        }
    }

    [Fact]
    public async Task EntryThatLandsAgainAfterBeingCleanedAway_IsNotTakenForTheEndOfTheLog()
    {
        using var table = await TestTable.CreateAsync();
        await table.ChurnAsync(2);
        var stale = table.Snapshot;
        var entry = await File.ReadAllBytesAsync(table.EntryPath(2));
        await table.ChurnAsync(5);
        await table.CheckpointAsync();
        table.Time.Advance(TimeSpan.FromDays(31));
        await table.ChurnAsync(1);
        await table.CheckpointAsync();
        Assert.False(File.Exists(table.EntryPath(4)));

        await File.WriteAllBytesAsync(table.EntryPath(2), entry);

        Assert.Null(await table.Log.ReadNewerAsync(stale, default));
        Assert.False(await table.Log.TryCommitAsync(stale, table.Commit(), default));
        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
    }

    [Fact]
    public async Task WriterOfADroppedTable_CannotCommitToItsSuccessor()
    {
        using var table = await TestTable.CreateAsync();
        await TableFolder.DropAsync(table.Store, default);
        Assert.False(await table.Log.TryCommitAsync(table.Snapshot, table.Commit(), default));
        Assert.True(await new DeltaLog(table.Store, table.Time).TryCommitAsync(null, table.Creation(), default));

        Assert.False(await table.Log.TryCommitAsync(table.Snapshot, table.Commit(), default));

        Assert.Null(await table.Log.ReadNewerAsync(table.Snapshot, default));
        Assert.Equal(0, (await table.LoadAsync()).Version);
    }

    [Fact]
    public async Task StorageThatKeepsFailing_IsToldApartByWhatIsKnown()
    {
        using var table = await TestTable.CreateAsync();
        var commit = table.Commit();

        table.Store.Before = (call, _) =>
            call == "create" ? throw new WriteRefusedException("No space left on device") : Task.CompletedTask;
        Assert.Contains(
            "No space left",
            (await Assert.ThrowsAsync<StoreUnavailableException>(() => table.CommitAsync(commit))).Message
        );

        table.Store.Before = (call, _) => call == "create" ? throw new IOException("Timed out") : Task.CompletedTask;
        await Assert.ThrowsAsync<OutcomeUnknownException>(() => table.CommitAsync(commit));

        table.Store.Before = (_, _) => Task.CompletedTask;
        table.Store.After = (call, _) =>
            call == "create" ? throw new IOException("The reply was lost") : Task.CompletedTask;
        await table.CommitAsync(commit);
        Assert.Equal(1, (await table.LoadAsync()).Version);
    }

    [Fact]
    public async Task MarksOfPooledWriters_Expire_AndNamedOnesDoNot()
    {
        using var table = await TestTable.CreateAsync();
        await table.CommitAsync(
            table.Commit() with
            {
                Writers = new Dictionary<string, long> { ["nightly"] = 7, [DeltaLog.PooledWriterPrefix + "1"] = 3 },
            }
        );
        await table.CheckpointAsync();
        Assert.Equal(2, (await table.LoadAsync()).Writers.Count);
        Assert.True(DeltaLog.PooledWriterLife > Vacuum.LongestAttempt);

        table.Time.Advance(DeltaLog.PooledWriterLife + TimeSpan.FromMinutes(1));
        await table.ChurnAsync(70);

        Assert.Equal(["nightly"], (await table.LoadAsync()).Writers.Keys);
        Assert.Equal(["nightly"], table.Snapshot.Writers.Keys);
    }
}
