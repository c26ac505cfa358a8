using System.Text.Json;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Tables;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

public sealed class OtherWritersTests
{
    [Fact]
    public async Task AppendAndRemoveByAnotherWriter_AreRespected_AndSurviveOurCheckpoint()
    {
        using var table = await TestTable.CreateAsync();
        var ours = await table.AppendAsync(TestTable.Ids(0, 3));
        var kept = await table.AppendAsync(TestTable.Ids(3, 1));
        Duck.Execute(
            $"COPY (SELECT 100 + range AS ID FROM range(2)) TO {Duck.Quote(table.PathOf("part 0:a.parquet"))}"
        );
        var size = new FileInfo(table.PathOf("part 0:a.parquet")).Length;
        table.CommitAsOther(
            """{"commitInfo":{"timestamp":1700000000000,"operation":"MERGE","operationMetrics":{"rows":"2"}}}""",
            $$$"""{"add":{"path":"part%200%3Aa.parquet","partitionValues":{},"size":{{{size}}},"""
                + """ "modificationTime":1,"dataChange":true,"tags":null,"baseRowId":null}}""",
            $$$"""{"remove":{"path":"{{{ours.Path}}}","dataChange":true}}""",
            """{"domainMetadata":{"domain":"theirs","configuration":"x","removed":false}}""",
            """{"somethingNew":{"a":1}}"""
        );

        var snapshot = table.Snapshot.Apply(Assert.Single(await table.Log.ReadNewerAsync(table.Snapshot, default)));
        await table.Log.CheckpointAsync(snapshot, default);

        TestTable.AssertSame(snapshot, await table.LoadAsync());
        var theirs = snapshot.Files["part%200%3Aa.parquet"];
        Assert.Equal(
            (Region.Root, 2, "x", 2),
            (theirs.Region, theirs.Rows, snapshot.Domains["theirs"], snapshot.Files.Count)
        );
        Assert.Equal([3L, 100L, 101L], (await Batches.RowsAsync(table.Source(kept, theirs))).Select(row => row[0]));
    }

    [Fact]
    public async Task PropertiesAndCommentsOfAnotherWriter_SurviveOurCheckpoint()
    {
        using var table = await TestTable.CreateAsync();
        var schema = """
            {"type":"struct","fields":[{"name":"id","type":"long","nullable":true,"metadata":{"comment":"the key"}}]}
            """;
        table.CommitAsOther(Metadata(table, "\"owner\":\"finance\",\"orleans.partitions.format\":\"1\"", schema));

        await table.Log.CheckpointAsync(await table.LoadAsync(), default);

        var metadata = (await table.LoadAsync()).Metadata;
        Assert.Equal(("finance", schema), (metadata.Configuration["owner"], metadata.SchemaText));
    }

    [Theory]
    [InlineData(
        """{"protocol":{"minReaderVersion":3,"minWriterVersion":7,"""
            + """ "readerFeatures":["futureFeature"],"writerFeatures":["futureFeature"]}}""",
        "futureFeature"
    )]
    [InlineData("""{"protocol":{"minReaderVersion":4,"minWriterVersion":8}}""", "reader version 4")]
    [InlineData("""{"add":{"path":"../other/data/a.parquet","size":1}}""", "outside the table")]
    [InlineData("""{"add":{"path":"%2E%2E/a.parquet","size":1}}""", "outside the table")]
    [InlineData("""{"add":{"path":"file:/a.parquet","size":1}}""", "outside the table")]
    [InlineData("\"orleans.partitions.format\":\"3\"", "format version 3")]
    public async Task TableThatWeCannotRead_IsRefusedUntouched(string change, string reason)
    {
        using var table = await TestTable.CreateAsync();
        await table.AppendAsync(TestTable.Ids(0, 3));
        table.CommitAsOther(change.StartsWith('{') ? change : Metadata(table, change));
        var before = table.Contents();

        Assert.Contains(reason, (await Assert.ThrowsAsync<UnsupportedTableException>(() => table.LoadAsync())).Message);
        Assert.Null(await table.Log.ReadNewerAsync(table.Snapshot, default));
        await AssertNothingCanBeDeletedAsync(table);
        Assert.Equal(before, table.Contents());
    }

    [Theory]
    [InlineData(
        """{"protocol":{"minReaderVersion":1,"minWriterVersion":7,"""
            + """ "writerFeatures":["domainMetadata","clustering"]}}""",
        "clustering"
    )]
    [InlineData("""{"protocol":{"minReaderVersion":1,"minWriterVersion":8}}""", "writer version 8")]
    [InlineData("", "adopt it")]
    public async Task TableThatWeCanOnlyRead_IsNeverWritten(string change, string reason)
    {
        using var table = await TestTable.CreateAsync();
        table.CommitAsOther(change.StartsWith('{') ? change : Metadata(table, change));
        var before = table.Contents();
        var snapshot = await table.LoadAsync();

        var error = await Assert.ThrowsAsync<UnsupportedTableException>(() =>
            table.Log.TryCommitAsync(snapshot, table.Commit(), default)
        );
        Assert.Contains(reason, error.Message);
        await Assert.ThrowsAsync<UnsupportedTableException>(() => table.Log.CheckpointAsync(snapshot, default));
        await AssertNothingCanBeDeletedAsync(table);
        Assert.Equal(before, table.Contents());
    }

    private static async Task AssertNothingCanBeDeletedAsync(TestTable table)
    {
        await Assert.ThrowsAsync<UnsupportedTableException>(() => table.VacuumAsync(TimeSpan.Zero));
        await Assert.ThrowsAsync<UnsupportedTableException>(() => TableFolder.DropAsync(table.Store, default));
    }

    private static string Metadata(TestTable table, string configuration, string schema = null)
    {
        var metadata = new
        {
            id = table.Snapshot.Metadata.Id,
            schemaString = schema ?? table.Snapshot.Metadata.SchemaText,
            configuration = JsonElement.Parse($"{{{configuration}}}"),
            partitionColumns = Array.Empty<string>(),
        };
        return JsonSerializer.Serialize(new { metaData = metadata });
    }
}
