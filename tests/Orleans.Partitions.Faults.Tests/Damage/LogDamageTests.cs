using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;
using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Faults.Tests.Damage;

public sealed class LogDamageTests
{
    [Theory]
    [InlineData(2, "gap")]
    [InlineData(2, "torn")]
    [InlineData(4, "torn")]
    [InlineData(4, "empty")]
    [InlineData(4, "flipped")]
    public async Task DamagedEntry_IsNamedByEveryVerb_AndNothingIsWrittenOverIt(int version, string harm)
    {
        using var folder = new TempFolder();
        var ledger = new Ledger();
        var name = $"{version:D20}.json";
        var entry = folder[$"{FaultyProcess.TableName}/_delta_log/{name}"];
        byte[] bytes;
        await using (var writer = new FaultyProcess(folder))
        {
            await ledger.AddAsync(50, rows => writer.LoadAsync(rows, BandedLayout.By("hash:id")));
            for (var append = 0; append < 4; append++)
            {
                await ledger.AddAsync(10, rows => writer.Table.AppendAsync(rows));
            }

            bytes = File.ReadAllBytes(entry);
            File.Delete(entry);
            if (harm != "gap")
            {
                File.WriteAllBytes(
                    entry,
                    harm switch
                    {
                        "torn" => bytes[..(Array.IndexOf(bytes, (byte)'\n') + 1)],
                        "flipped" => [.. bytes[..^20], (byte)(bytes[^20] ^ 1), .. bytes[^19..]],
                        _ => [],
                    }
                );
            }

            // A silo that has the table open does not read its log again, unless it is asked to verify it.
            Assert.Contains(name, await VerdictAsync(writer.Table));
        }

        var before = FolderHashes.Of(folder[FaultyProcess.TableName]);
        await using (var reader = new FaultyProcess(folder))
        {
            foreach (var verb in TableCalls.Reading(reader.Table).Concat(TableCalls.Writing(reader.Table)))
            {
                Assert.Contains(name, (await Assert.ThrowsAsync<TableDamagedException>(verb)).Message);
            }
        }

        Assert.Equal(before, FolderHashes.Of(folder[FaultyProcess.TableName]));
        File.WriteAllBytes(entry, bytes);
        await using var restored = new FaultyProcess(folder);
        await Checker.AssertSoundAsync(restored.Table, restored.Folder, ledger);
    }

    [Fact]
    public async Task EntryThatLandsAfterItsNumberWasCleanedAway_IsNoGap()
    {
        using var folder = new TempFolder();
        var ledger = new Ledger();
        await using var process = new FaultyProcess(folder);
        await ledger.AddAsync(50, rows => process.LoadAsync(rows, BandedLayout.By("hash:id")));
        for (var append = 0; append < 4; append++)
        {
            await ledger.AddAsync(10, rows => process.Table.AppendAsync(rows));
        }

        var store = new FaultyStore(new FolderStore(process.Folder), FaultyProcess.TableName, process.Injector);
        var log = new DeltaLog(store, new MonthLater());
        var late = await store.ReadAsync(LogPaths.Entry(1), default);
        var head = await log.LoadAsync(version: null, default);
        await log.CheckpointAsync(head, default);
        await new LogCleaner(store, head, new MonthLater()).CleanAsync(head.Version, default);
        Assert.True(await store.PutIfAbsentAsync(LogPaths.Entry(1), late, default));

        await Checker.AssertSoundAsync(process.Table, process.Folder, ledger);
    }

    private static async Task<string> VerdictAsync(IPartitionTable table)
    {
        try
        {
            return string.Join('\n', (await table.VerifyAsync()).Problems);
        }
        catch (TableDamagedException error)
        {
            return error.Message;
        }
    }
}
