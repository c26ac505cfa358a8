using System.Text.Json;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log.Features;

/// <summary>
/// Delta's in-commit timestamps. Readers take a version's time from its entry and not from storage, so that time must
/// rise from each version to the next, whatever the writers' clocks say.
/// </summary>
internal static class CommitTimes
{
    public const string Field = "inCommitTimestamp";

    /// <summary>The commit with its in-commit timestamp, if the table asks for one.</summary>
    public static async Task<Commit> StampAsync(
        IObjectStore table,
        Snapshot basis,
        Commit commit,
        CancellationToken cancellationToken
    )
    {
        var isOn =
            basis.Protocol.Supports(DeltaFeatures.InCommitTimestamp)
            && DeltaFeatures.IsOn(basis.Metadata, "delta.enableInCommitTimestamps");
        if (!isOn)
        {
            return commit;
        }

        var previous = await ReadAsync(table, basis.Version, cancellationToken);
        return commit with { InCommitTimestamp = Math.Max(commit.Timestamp, previous + 1) };
    }

    /// <summary>The timestamp in a <c>commitInfo</c> action, if it has one.</summary>
    public static long? In(JsonElement info) =>
        info.ValueKind == JsonValueKind.Object
        && info.TryGetProperty(Field, out var time)
        && time.ValueKind == JsonValueKind.Number
        && time.TryGetInt64(out var milliseconds)
            ? milliseconds
            : null;

    /// <summary>A version's timestamp, or 0. It is on the entry's first line, so the rest is not read.</summary>
    private static async Task<long> ReadAsync(IObjectStore table, long version, CancellationToken cancellationToken)
    {
        await using var entry = await table.OpenReadAsync(LogPaths.Entry(version), cancellationToken);
        if (entry is null)
        {
            return 0;
        }

        using var lines = new StreamReader(entry);
        var first = await lines.ReadLineAsync(cancellationToken) ?? "";
        return
            first.Contains(Field, StringComparison.Ordinal)
            && JsonElement.Parse(first).TryGetProperty("commitInfo", out var info)
            ? In(info) ?? 0
            : 0;
    }
}
