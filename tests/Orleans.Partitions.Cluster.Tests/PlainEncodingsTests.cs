using Orleans.Partitions.Cluster.Tests.Support;

namespace Orleans.Partitions.Cluster.Tests;

[Collection(nameof(ComposeCluster))]
[Trait("Suite", "Long")]
public sealed class PlainEncodingsTests(ComposeCluster cluster)
{
    [Fact]
    public async Task EverySilo_PlansLoadsAppendsAndRewritesInPlainEncodings()
    {
        await cluster.StartAsync();
        using var folder = new TempFolder();
        var rows = RowSource.From(Batches.Of(("id", Enumerable.Range(0, 20_000).Select(id => (long)id).ToArray())));
        var options = new TableOptions { PlainEncodings = true };
        var table = cluster.Store.GetTable("plain");

        var plan = await cluster.Store.PlanAsync(rows, options);
        await table.LoadAsync(rows, new LoadOptions { Table = options });
        var loaded = await table.DescribeAsync();
        await table.AppendAsync(rows);
        await table.RepartitionAsync(new LayoutOptions { By = "range:id", Count = 6 });

        Assert.True(loaded.PlainEncodings);
        Assert.InRange(
            plan.Partitions.Sum(partition => partition.EstimatedBytes),
            0.9 * loaded.Bytes,
            1.1 * loaded.Bytes
        );
        await cluster.CopyAsync("plain", folder.Path);
        var chunks = $"parquet_metadata({Duck.Quote(folder["plain/data/*.parquet"])})";
        Assert.InRange(Duck.Scalar<long>($"SELECT count(*) FROM {chunks}"), 8, long.MaxValue);
        Assert.Empty(Duck.Query($"SELECT file_name FROM {chunks} WHERE encodings LIKE '%DELTA%'"));
    }
}
