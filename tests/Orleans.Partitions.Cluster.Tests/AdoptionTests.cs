using Orleans.Partitions.Cluster.Tests.Support;

namespace Orleans.Partitions.Cluster.Tests;

[Collection(nameof(ComposeCluster))]
[Trait("Suite", "Long")]
public sealed class AdoptionTests(ComposeCluster cluster)
{
    [Fact]
    public async Task TableInAContainer_IsAdopted_AppendedTo_AndHandedBack()
    {
        await cluster.StartAsync();
        var sample = Repository.Path("samples/visits");
        foreach (var file in Directory.GetFiles(sample, "*", SearchOption.AllDirectories))
        {
            await cluster.Container.GetBlobClient($"visits/{Path.GetRelativePath(sample, file)}").UploadAsync(file);
        }

        using var folder = new TempFolder();
        var table = cluster.Store.GetTable("visits");
        var layout = new LayoutOptions { By = "hash:id", Count = 2 };

        var result = await table.AdoptAsync(new AdoptOptions { Table = new TableOptions { Layout = layout } });
        await table.AppendAsync(InputFiles.Open(folder.Write("new.csv", "id,page,seconds,day\n200,/,5,2026-01-03\n")));
        await table.SettleAsync();

        Assert.Equal((8, "value:day", "hash:id"), (result.FilesToRewrite, result.Scheme, result.ThenBy));
        var description = await table.DescribeAsync();
        Assert.Equal((true, true, 6), (description.IsAdopted, description.Settled, description.Partitions.Count));
        Assert.Empty((await table.VerifyAsync()).Problems);
        Assert.True(await table.ReleaseAsync());
        Assert.False((await table.DescribeAsync()).IsAdopted);
        await cluster.CopyAsync("visits", folder.Path);
        Duck.AssertSameRows(
            $"SELECT id, page, seconds, day FROM read_parquet({Duck.Quote($"{sample}/*/*.parquet")}) "
                + "UNION ALL SELECT 200, '/', 5, DATE '2026-01-03'",
            ClickHouse.CopyToParquet(folder["visits"], folder["rows.parquet"])
        );
    }
}
