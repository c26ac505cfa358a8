using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Cleanup;

public sealed class ErasureTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task SmallLog_LosesTheStatisticsOfRemovedFiles_OnlyAfterAChange(bool isChange)
    {
        using var table = await TestTable.CreateAsync();
        var file = await table.AppendAsync(TestTable.Ids(0, 1));
        var marks = new Dictionary<string, long> { [isChange ? ChangeInfo.LastChangeMark : "other"] = 2 };
        await table.CommitAsync(table.Commit("DELETE") with { Removed = [file.Id], Writers = marks });

        table.Time.Advance(TimeSpan.FromDays(31));
        await table.CleanUpAsync();

        Assert.Equal(!isChange, File.Exists(table.EntryPath(1)));
    }
}
