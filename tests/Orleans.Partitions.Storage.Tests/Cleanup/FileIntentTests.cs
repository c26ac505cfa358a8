using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Cleanup;

public sealed class FileIntentTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task RestoreAtAnyStepOfADeletion_IsRefusedOrKeepsItsFile(bool byHand)
    {
        var outcomes = new HashSet<bool>();
        for (var step = 0; step < 200; step++)
        {
            using var table = await TestTable.CreateAsync();
            var file = await AddExpiredFileAsync(table);
            var calls = 0;
            bool? restored = null;
            table.Store.Before = async (_, _) =>
            {
                if (Interlocked.Increment(ref calls) == step + 1)
                {
                    restored = await TryRestoreAsync(table, file);
                }
            };

            await (byHand ? table.VacuumAsync() : (Task)table.CleanUpAsync());

            Assert.Equal(restored == true, File.Exists(table.PathOf(file.Path)));
            outcomes.Add(restored == true);
            if (restored != true)
            {
                break;
            }
        }

        Assert.Equal([false, true], outcomes.Order());
    }

    [Fact]
    public async Task IntentOfAKilledRestore_KeepsItsFilesUntilItLapses()
    {
        using var table = await TestTable.CreateAsync();
        var file = await AddExpiredFileAsync(table);
        await FileIntent.ToRestoreAsync(table.Store, [file.Path], default);
        Assert.Empty(await table.VacuumAsync());

        var intent = Directory.GetFiles(table.PathOf("_partitions/restoring")).Single();
        File.SetLastWriteTimeUtc(intent, File.GetLastWriteTimeUtc(intent).AddHours(-26));

        Assert.Equal([file.Path], await table.VacuumAsync());
        Assert.False(File.Exists(intent));
        Assert.Empty(Directory.GetFiles(table.PathOf("_partitions/deleting")));
    }

    [Fact]
    public async Task OnAFullDisk_VacuumStillDeletes_AndStillWarnsARestore()
    {
        using var table = await TestTable.CreateAsync();
        var file = await AddExpiredFileAsync(table);
        var puts = 0;
        bool? restored = null;
        table.Store.Before = async (call, path) =>
        {
            if (call == "put" && ++puts == 1)
            {
                throw new WriteRefusedException("No space left on device.");
            }

            restored = (call, path) == ("delete", file.Path) ? await TryRestoreAsync(table, file) : restored;
        };

        Assert.Equal([file.Path], await table.VacuumAsync());
        Assert.False(restored);
    }

    private static async Task<DataFile> AddExpiredFileAsync(TestTable table)
    {
        var file = await table.AppendAsync(TestTable.Ids(0, 5));
        await table.CommitAsync(table.Commit("DELETE") with { Removed = [file.Id] });
        table.Time.Advance(TimeSpan.FromDays(31));
        return file;
    }

    private static async Task<bool> TryRestoreAsync(TestTable table, DataFile file)
    {
        var intent = await FileIntent.ToRestoreAsync(table.Store, [file.Path], default);
        var mayRestore = !intent.IsContested(file.Path) && File.Exists(table.PathOf(file.Path));
        if (mayRestore)
        {
            await table.CommitAsync(table.Commit("RESTORE") with { Added = [file] });
        }

        await intent.EndAsync();
        return mayRestore;
    }
}
