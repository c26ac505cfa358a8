using System.Text.Json;

namespace Orleans.Partitions.Faults.Tests.Adopted;

/// <summary>A log entry, read with none of the product's readers.</summary>
internal sealed class LoggedEntry(long version, string[] lines)
{
    private readonly ILookup<string, JsonElement> _actions = lines
        .Select(line => JsonElement.Parse(line).EnumerateObject().Single())
        .ToLookup(action => action.Name, action => action.Value);

    public long Version => version;

    /// <summary>The entry's first action, which must be its <c>commitInfo</c>.</summary>
    public JsonElement Info { get; } = JsonElement.Parse(lines[0]).GetProperty("commitInfo");

    public string Operation => Info.GetProperty("operation").GetString();

    public bool IsOurs => Info.GetProperty("engineInfo").GetString() == "Orleans.Partitions";

    public bool IsBlindAppend => Info.GetProperty("isBlindAppend").GetBoolean();

    public long? InCommitTimestamp => Info.TryGetProperty("inCommitTimestamp", out var time) ? time.GetInt64() : null;

    public IEnumerable<LoggedFile> Added => this["add"].Select(LoggedFile.Of);

    public IEnumerable<string> Removed => this["remove"].Select(remove => remove.GetProperty("path").GetString());

    public bool ChangesData =>
        this["add"].Concat(this["remove"]).Any(file => file.GetProperty("dataChange").GetBoolean());

    public bool ChangesDefinition => this["metaData"].Any() || this["protocol"].Any();

    /// <summary>The highest row id given so far, if the entry raises it.</summary>
    public long? HighWaterMark =>
        this["domainMetadata"]
            .Where(domain => domain.GetProperty("domain").GetString() == "delta.rowTracking")
            .Select(domain => JsonElement.Parse(domain.GetProperty("configuration").GetString()))
            .Select(mark => (long?)mark.GetProperty("rowIdHighWaterMark").GetInt64())
            .SingleOrDefault();

    public IEnumerable<JsonElement> this[string action] => _actions[action];

    public static string PathOf(long version) => $"_delta_log/{version:D20}.json";

    /// <summary>The table's entries from that version on.</summary>
    public static IEnumerable<LoggedEntry> From(string table, long first)
    {
        for (var version = first; File.Exists(Path.Combine(table, PathOf(version))); version++)
        {
            yield return new LoggedEntry(version, File.ReadAllLines(Path.Combine(table, PathOf(version))));
        }
    }
}
