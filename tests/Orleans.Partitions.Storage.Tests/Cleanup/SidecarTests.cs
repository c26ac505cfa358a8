using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Cleanup;

public sealed class SidecarTests
{
    [Fact]
    public async Task SidecarGoes_OnceItIsOld_AndNoCheckpointNamesIt()
    {
        using var table = await TestTable.CreateAsync();
        var sidecars = Directory.CreateDirectory(table.PathOf("_delta_log/_sidecars")).FullName;
        File.WriteAllText(Path.Combine(sidecars, "named.parquet"), "");
        File.WriteAllText(Path.Combine(sidecars, "unused.parquet"), "");
        table.AgeFiles(TimeSpan.FromDays(3));
        File.WriteAllText(Path.Combine(sidecars, "young.parquet"), "");
        File.WriteAllLines(
            table.PathOf($"_delta_log/{0:D20}.checkpoint.{Guid.NewGuid()}.json"),
            [.. File.ReadLines(table.EntryPath(0)).Skip(1), """{"sidecar":{"path":"named.parquet"}}"""]
        );

        await new LogCleaner(table.Store, table.Snapshot, table.Time).CleanAsync(vacuumed: 0, default);

        Assert.Equal(["named.parquet", "young.parquet"], Directory.GetFiles(sidecars).Select(Path.GetFileName).Order());
    }
}
