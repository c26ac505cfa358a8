using System.Collections.Immutable;
using System.Text.Json;
using System.Text.Json.Serialization;
using Orleans.Partitions.Core.Maintenance.Habits;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Storage.Log.Writers;

/// <summary>
/// What has been learnt from a table's log about its other writers. It is stored as a hint, so that a restart need not
/// read the same entries again, and remembers those that have been cleaned away.
/// </summary>
/// <param name="TableId">The table's id.</param>
internal sealed partial record WriterRecord(string TableId)
{
    public const string Path = TableFolder.Private + "/writers.json";

    /// <summary>The first version that has not been read.</summary>
    public long NextVersion { get; init; }

    public WriterHabit Habit { get; init; } = WriterHabit.None;

    /// <summary>The earliest missed conflict that no restore has mended.</summary>
    public MissedConflict? Conflict { get; init; }

    /// <summary>The times of our latest commits that replaced files, by version.</summary>
    public ImmutableSortedDictionary<long, long> Replacements { get; init; } =
        ImmutableSortedDictionary<long, long>.Empty;

    /// <summary>The stored record, or a blank one if none is stored that fits the table.</summary>
    public static async Task<WriterRecord> ReadAsync(
        IObjectStore table,
        string tableId,
        CancellationToken cancellationToken
    )
    {
        var stored = Parse(await table.ReadAsync(Path, cancellationToken));
        var isWhole =
            stored is { Replacements: not null, Habit: { Changes: not null, Partitions: not null, Returns: not null } };
        return isWhole && stored!.TableId == tableId ? stored : new WriterRecord(tableId);
    }

    public byte[] ToBytes() => JsonSerializer.SerializeToUtf8Bytes(this, WriterJson.Default.WriterRecord);

    private static WriterRecord? Parse(byte[]? json)
    {
        try
        {
            return json is null ? null : JsonSerializer.Deserialize(json, WriterJson.Default.WriterRecord);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    [JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
    [JsonSerializable(typeof(WriterRecord))]
    private sealed partial class WriterJson : JsonSerializerContext;
}
