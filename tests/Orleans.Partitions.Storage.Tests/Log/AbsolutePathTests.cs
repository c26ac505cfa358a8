using Azure.Storage.Blobs;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

/// <summary>Another writer names a data file by an absolute URI.</summary>
public sealed class AbsolutePathTests(Azurite azurite) : IClassFixture<Azurite>
{
    [Theory]
    [InlineData("file://")]
    [InlineData("file:")]
    [InlineData("file://localhost")]
    [InlineData("")]
    public async Task FileInsideTheFolder_IsReadVacuumedAndDropped(string start)
    {
        using var table = await TestTable.CreateAsync();

        await AssertLikeAnyOtherAsync(table, start + table.Folder);
    }

    [Fact]
    public async Task FileReachedThroughALink_IsInsideTheFolder()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Links need a privilege on Windows.");
        using var table = await TestTable.CreateAsync();
        Directory.CreateSymbolicLink(table.Folder + "-link", "table");

        await AssertLikeAnyOtherAsync(table, $"file://{table.Folder}-link");
    }

    [Fact]
    public async Task BlobInsideTheTable_IsReadVacuumedAndDropped()
    {
        var container = new BlobContainerClient(await azurite.ConnectionStringAsync(), "lake");
        await container.CreateAsync();
        using var table = await TestTable.CreateAsync(store: new BlobStore(container, "tables/t"));

        await AssertLikeAnyOtherAsync(table, $"{container.Uri}/tables/t");
    }

    [Theory]
    [InlineData("https://account.blob.example/lake/t/a%20b.parquet", "a b.parquet")]
    [InlineData("https://account.dfs.example/lake/t/x/a.parquet", "x/a.parquet")]
    [InlineData("abfss://lake@account.dfs.example/t/a.parquet", "a.parquet")]
    [InlineData("wasbs://lake@account.blob.example/t/a.parquet", "a.parquet")]
    [InlineData("az://lake/t/a.parquet", "a.parquet")]
    [InlineData("https://other.blob.example/lake/t/a.parquet", null)]
    [InlineData("abfss://lake@other.dfs.example/t/a.parquet", null)]
    [InlineData("abfss://pond@account.dfs.example/t/a.parquet", null)]
    [InlineData("abfss://lake@account.dfs.example/t2/a.parquet", null)]
    [InlineData("abfss://lake@account.dfs.example/t/%2E%2E/u/a.parquet", null)]
    [InlineData("s3://lake/t/a.parquet", null)]
    [InlineData("file:///lake/t/a.parquet", null)]
    public void AzureUri_IsFollowedOnlyIntoTheTable(string uri, string expected)
    {
        // Resolving a path sends no request.
        var table = new BlobStore(new BlobContainerClient(new Uri("https://account.blob.example/lake")), "t");

        Assert.Equal(expected, DataPaths.TryResolve(table, uri));
    }

    [Theory]
    [InlineData("2/a.parquet")]
    [InlineData("/../a.parquet")]
    [InlineData("/%2E%2E/a.parquet")]
    public async Task FileOutsideTheFolder_IsRefused_UntilItsWriterRemovesIt(string ending)
    {
        using var table = await TestTable.CreateAsync();
        var uri = $"file://{table.Folder}{ending}";

        var error = await Assert.ThrowsAsync<UnsupportedTableException>(() =>
            table.FollowOtherAsync(OtherWriter.Add(uri, 1))
        );
        File.WriteAllText(table.EntryPath(2), OtherWriter.Remove(uri));

        Assert.Contains("outside the table", error.Message);
        Assert.Empty((await table.LoadAsync()).Files);
        Assert.Empty(await table.VacuumAsync(TimeSpan.Zero));
    }

    [Fact]
    public async Task RemovalByAnotherSpellingOfTheSameUri_TakesTheFileOut()
    {
        using var table = await TestTable.CreateAsync();
        var file = await table.WriteAsync(TestTable.Ids(0, 1));
        await table.FollowOtherAsync(OtherWriter.Add($"{table.Folder}/{file.Path}", file.Bytes));

        await table.FollowOtherAsync(OtherWriter.Remove($"file:{table.Folder}/{file.Path}"));

        Assert.Empty(table.Snapshot.Files);
    }

    private static async Task AssertLikeAnyOtherAsync(TestTable table, string tableUri)
    {
        var written = await table.WriteAsync(TestTable.Ids(7, 2));
        var bytes = await table.Store.ReadAsync(written.Path, default);
        await table.Store.DeleteAsync(written.Path, default);
        string[] names = ["a b.parquet", "x/kept.parquet", "x/removed.parquet"];
        foreach (var name in names)
        {
            await table.Store.PutAsync(name, bytes, default);
        }

        string[] uris = [.. names.Select(name => $"{tableUri}/{name.Replace(" ", "%20")}")];
        await table.FollowOtherAsync([.. uris.Select(uri => OtherWriter.Add(uri, bytes.Length))]);
        await table.CheckpointAsync();
        var files = (await table.LoadAsync()).Files;

        Assert.Equal([7L, 8L], (await Batches.RowsAsync(table.Source(files[uris[0]]))).Select(row => row[0]));
        Assert.Empty(await table.VacuumAsync(TimeSpan.Zero));

        await table.CommitAsync(table.Commit() with { Removed = [files[uris[0]].Id] });
        Assert.Equal([names[0]], await table.VacuumAsync(TimeSpan.Zero));

        await table.CommitAsync(table.Commit() with { Removed = [files[uris[2]].Id] });
        Assert.True(await TableFolder.DropAsync(table.Store, default));
        Assert.Empty(await table.Store.ListAsync("", null, default).ToListAsync());
    }
}
