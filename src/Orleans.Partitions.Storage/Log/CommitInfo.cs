using System.Globalization;
using System.Text.Json;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// What a commit says about itself, in Spark's or delta-rs's words. The action is free-form, so a field that is missing
/// or of another type is no error.
/// </summary>
internal sealed class CommitInfo(JsonElement info)
{
    /// <summary>What our own commits give as their <see cref="Engine"/>.</summary>
    public const string OurEngine = "Orleans.Partitions";

    private static readonly long LatestTime = DateTimeOffset.MaxValue.ToUnixTimeMilliseconds();

    /// <summary>When the commit was made. A table with in-commit timestamps goes by those.</summary>
    public long? Time =>
        (Number(Field(info, "inCommitTimestamp")) ?? Number(Field(info, "timestamp"))) is { } time
            ? Math.Min(time, LatestTime)
            : null;

    public string? Engine => Text(Field(info, "engineInfo"));

    /// <summary>The condition that chose the rows. Spark gives a list of them, as JSON inside the text.</summary>
    public string? Filter
    {
        get
        {
            var filter = Text(Parameter("mergePredicate") ?? Parameter("predicate"));
            var joined = filter is ['[', .., ']'] ? JoinConditions(filter) : filter;
            return string.IsNullOrEmpty(joined) ? null : joined;
        }
    }

    /// <summary>For how many milliseconds the operation ran.</summary>
    public long? Duration => Metric("executionTimeMs");

    /// <summary>The version that a restore went back to.</summary>
    public long? RestoredVersion => Number(Parameter("version"));

    /// <summary>The rows that came in. An updated row counts as added and as removed.</summary>
    public long? RowsAdded =>
        (Metric("numTargetRowsInserted") + Metric("numTargetRowsUpdated"))
        ?? Metric("numUpdatedRows")
        ?? Metric("numAddedRows")
        ?? (Metric("numOutputRows") - (Metric("numCopiedRows") ?? 0))
        ?? (Metric("numDeletedRows") is null ? null : 0);

    /// <summary>The rows that left.</summary>
    public long? RowsRemoved =>
        (Metric("numTargetRowsDeleted") + Metric("numTargetRowsUpdated"))
        ?? Metric("numUpdatedRows")
        ?? Metric("numDeletedRows");

    /// <summary>What a commit that was read from the log says.</summary>
    public static CommitInfo Of(Commit commit) => new(commit.InfoJson is { } json ? JsonElement.Parse(json) : default);

    private static string JoinConditions(string list)
    {
        try
        {
            return string.Join(" AND ", JsonElement.Parse(list).EnumerateArray());
        }
        catch (JsonException)
        {
            return list;
        }
    }

    private static JsonElement? Field(JsonElement? parent, string name) =>
        parent is { ValueKind: JsonValueKind.Object } fields && fields.TryGetProperty(name, out var value)
            ? value
            : null;

    private static string? Text(JsonElement? value) =>
        value is { ValueKind: JsonValueKind.String } text ? text.GetString() : null;

    private static long? Number(JsonElement? value) =>
        long.TryParse(value?.ToString(), NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? number
            : null;

    private JsonElement? Parameter(string name) => Field(Field(info, "operationParameters"), name);

    // delta-rs spells the same names in snake case.
    private long? Metric(string name)
    {
        var metrics = Field(info, "operationMetrics");
        return Number(Field(metrics, name) ?? Field(metrics, JsonNamingPolicy.SnakeCaseLower.ConvertName(name)));
    }
}
