using System.Text.Json;
using System.Text.Json.Serialization;

namespace Orleans.Partitions.Faults.Tests.Adopted;

/// <summary>The actions that define a table, as another engine would spell them.</summary>
internal static class ForeignLog
{
    private const string TableId = "5fba94ed-9794-4965-ba6e-6ee3c0d22af9";

    private static readonly JsonSerializerOptions WithoutNulls = new()
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    public static object Protocol(int reader, int writer) =>
        new { protocol = new { minReaderVersion = reader, minWriterVersion = writer } };

    /// <summary>A protocol with these writer features.</summary>
    public static object Features(params string[] writerFeatures) =>
        new
        {
            protocol = new
            {
                minReaderVersion = 1,
                minWriterVersion = 7,
                writerFeatures,
            },
        };

    public static object Field(
        string name,
        object type,
        bool nullable = true,
        Dictionary<string, object> metadata = null
    ) =>
        new
        {
            name,
            type,
            nullable,
            metadata = metadata ?? [],
        };

    public static object Struct(params object[] fields) => new { type = "struct", fields };

    public static object MetaData(
        object schema,
        Dictionary<string, string> configuration = null,
        string[] partitionColumns = null
    ) =>
        new
        {
            metaData = new
            {
                id = TableId,
                format = new { provider = "parquet", options = new { } },
                schemaString = JsonSerializer.Serialize(schema),
                partitionColumns = partitionColumns ?? [],
                configuration = configuration ?? [],
                createdTime = 1,
            },
        };

    public static string Lines(IEnumerable<object> actions) =>
        string.Concat(actions.Select(action => JsonSerializer.Serialize(action, WithoutNulls) + "\n"));

    /// <summary>Commits the actions as the table's next version. Nothing else may be writing to it.</summary>
    public static void Commit(string table, params object[] actions)
    {
        Directory.CreateDirectory(Path.Combine(table, "_delta_log"));
        var entries = Enumerable
            .InfiniteSequence(0L, 1)
            .Select(version => Path.Combine(table, LoggedEntry.PathOf(version)));
        var info = new
        {
            commitInfo = new
            {
                operation = "ALTER",
                isBlindAppend = false,
                engineInfo = "Another",
            },
        };
        var draft = Path.Combine(table, "_delta_log", ".draft");
        File.WriteAllText(draft, Lines([info, .. actions]));
        File.Move(draft, entries.First(entry => !File.Exists(entry)));
    }
}
