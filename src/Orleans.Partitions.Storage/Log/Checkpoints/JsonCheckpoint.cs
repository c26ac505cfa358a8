using System.Text.Json;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>
/// The top file of a v2 checkpoint, in JSON. It reads as an entry does, but it also names sidecars, and its tombstones
/// keep their own times.
/// </summary>
internal sealed class JsonCheckpoint
{
    private readonly List<long> _removalTimes = [];

    public JsonCheckpoint(CheckpointPart part)
    {
        Actions = EntryReader.Read(part.Bytes, part.Location);
        foreach (var line in part.Bytes.AsSpan().Split((byte)'\n'))
        {
            if (part.Bytes.AsSpan(line).Trim(" \t\r"u8) is { IsEmpty: false } text)
            {
                Read(JsonElement.Parse(text), part);
            }
        }
    }

    public Commit Actions { get; }

    public List<string> Sidecars { get; } = [];

    public IEnumerable<Tombstone> Tombstones =>
        Actions.Tombstones.Zip(_removalTimes, (tombstone, time) => tombstone with { Time = time });

    private static JsonElement? Member(JsonElement json, string name, JsonValueKind kind) =>
        json.TryGetProperty(name, out var member) && member.ValueKind == kind ? member : null;

    private static long TimeOf(JsonElement action, string name) =>
        Member(action, name, JsonValueKind.Number) is { } number && number.TryGetInt64(out var time) ? time : 0;

    private void Read(JsonElement line, CheckpointPart part)
    {
        if (Member(line, "sidecar", JsonValueKind.Object) is { } sidecar)
        {
            var path = Member(sidecar, "path", JsonValueKind.String)?.GetString();
            Sidecars.Add(path ?? throw part.Damaged("a sidecar lacks its path"));
        }

        if (Member(line, "remove", JsonValueKind.Object) is { } removal)
        {
            _removalTimes.Add(TimeOf(removal, "deletionTimestamp"));
        }
    }
}
