using System.Text.Json;
using System.Text.Json.Nodes;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

/// <summary>What another writer put in its actions is still there in our checkpoints, as DuckDB reads them.</summary>
public sealed class CarriedFieldTests
{
    private const string Add = """
        {"path":"a.parquet","size":5,"modificationTime":77,"stats":"{\"numRecords\":3,\"own\":1}",
         "tags":{"INSERTION_TIME":"1","empty":null},"baseRowId":40,"defaultRowCommitVersion":2,
         "clusteringProvider":"liquid",
         "deletionVector":{"storageType":"u","pathOrInlineDv":"ab^-aqEH.-t@S}K{vb[*k^","offset":4,"sizeInBytes":40,
                           "cardinality":1}}
        """;

    private const string Remove = """
        {"path":"b.parquet","extendedFileMetadata":true,"partitionValues":{"day":null},"size":6,"baseRowId":10,
         "defaultRowCommitVersion":1}
        """;

    [Fact]
    public async Task Checkpoints_KeepEveryField_FromEntriesAndFromEachOther()
    {
        using var table = await TestTable.CreateAsync();
        var now = table.Time.GetUtcNow().ToUnixTimeMilliseconds();
        var actions = new Dictionary<string, JsonNode>
        {
            ["metaData"] = Metadata(table, ("owner", "finance")),
            ["txn"] = JsonNode.Parse("""{"appId":"stream","version":7,"lastUpdated":123}"""),
            ["domainMetadata"] = JsonNode.Parse("""{"domain":"theirs","configuration":"{}","removed":false}"""),
            ["add"] = JsonNode.Parse(Add),
            ["remove"] = JsonNode.Parse(Remove),
        };
        actions["remove"]["deletionTimestamp"] = now;
        table.CommitAsOther([.. actions.Select(action => Line(action.Key, action.Value))]);

        for (var round = 0; round < 2; round++)
        {
            var snapshot = await table.LoadAsync();
            var commit = table.Commit() with { Metadata = snapshot.Metadata };
            Assert.True(await table.Log.TryCommitAsync(snapshot, commit, default));
            await table.Log.CheckpointAsync(await table.LoadAsync(), default);

            var checkpoint = Duck.Files(table.PathOf(LogPaths.Checkpoint(snapshot.Version + 1)));
            foreach (var (name, expected) in actions)
            {
                var stored = Duck.Scalar<string>($"SELECT to_json({name}) FROM {checkpoint} WHERE {name} IS NOT NULL");
                AssertHolds(expected, JsonNode.Parse(stored), name);
            }
        }
    }

    [Fact]
    public async Task TransactionWithNoTime_HasNoneInOurCheckpoint()
    {
        using var table = await TestTable.CreateAsync();
        await table.FollowOtherAsync("""{"commitInfo":{"timestamp":9}}""", """{"txn":{"appId":"a","version":7}}""");

        await table.CheckpointAsync();

        var checkpoint = Duck.Files(table.PathOf(LogPaths.Checkpoint(1)));
        Assert.Equal(7, Duck.Scalar<long>($"SELECT max(txn.version) FROM {checkpoint} WHERE txn.lastUpdated IS NULL"));
        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
    }

    [Theory]
    [InlineData("delta.checkpoint.writeStatsAsStruct", "true")]
    [InlineData("delta.checkpoint.writeStatsAsJson", "false")]
    public async Task CheckpointsWithStructStatistics_AreLeftToTheirWriter_UntilItHasGone(string key, string value)
    {
        using var table = await TestTable.CreateAsync();
        var asking = table.Snapshot.Apply(
            table.Commit() with
            {
                Metadata = table.Snapshot.Metadata.WithProperty(key, value),
            }
        );

        Assert.True(table.Log.IsCheckpointDue(After(table.Snapshot, commits: 60)));
        Assert.False(table.Log.IsCheckpointDue(After(asking, commits: 60)));
        Assert.True(table.Log.IsCheckpointDue(After(asking, commits: 500)));

        Snapshot After(Snapshot first, int commits) =>
            Enumerable.Range(0, commits).Aggregate(first, (snapshot, _) => snapshot.Apply(table.Commit()));
    }

    private static string Line(string name, JsonNode action) => $$"""{"{{name}}":{{action.ToJsonString()}}}""";

    private static JsonNode Metadata(TestTable table, (string Key, string Value) property) =>
        JsonSerializer.SerializeToNode(
            new
            {
                id = table.Snapshot.Metadata.Id,
                name = "orders",
                description = "What was sold",
                format = new { provider = "parquet", options = new { mergeSchema = "true" } },
                schemaString = """
                {"type":"struct","fields":[{"name":"id","type":"long","nullable":true,"metadata":{"comment":"A"}}]}
                """,
                configuration = new Dictionary<string, string>(table.Snapshot.Metadata.Configuration)
                {
                    [property.Key] = property.Value,
                },
                createdTime = 5,
            }
        );

    private static void AssertHolds(JsonNode expected, JsonNode actual, string path)
    {
        if (expected is not JsonObject fields)
        {
            Assert.True(JsonNode.DeepEquals(expected, actual), $"{path} is {actual}, and should be {expected}");
            return;
        }

        foreach (var (name, value) in fields)
        {
            Assert.True(actual is JsonObject stored && stored.ContainsKey(name), $"{path} lacks {name}");
            AssertHolds(value, actual[name], $"{path}.{name}");
        }
    }
}
