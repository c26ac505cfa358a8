using System.Text.Json.Nodes;

namespace Orleans.Partitions.Server.Tests.Formats;

/// <summary>A table's log as JSON, read and written as another engine would, with none of the product's code.</summary>
internal sealed class RawLog(string folder)
{
    public string[] Entries =>
        [.. Directory.GetFiles(Path.Combine(folder, "_delta_log"), "0*.json").Order(StringComparer.Ordinal)];

    /// <summary>The actions of one kind, oldest first.</summary>
    public List<JsonNode> Actions(string kind) =>
        [.. Entries.SelectMany(File.ReadAllLines).Select(line => JsonNode.Parse(line)[kind]).OfType<JsonNode>()];

    public void Commit(string operation, params (string Kind, JsonNode Action)[] actions)
    {
        var info = new JsonObject
        {
            ["operation"] = operation,
            ["timestamp"] = TimeProvider.System.GetUtcNow().ToUnixTimeMilliseconds(),
        };
        var lines = actions
            .Prepend(("commitInfo", info))
            .Select(action => $"{{\"{action.Item1}\":{action.Item2.ToJsonString()}}}");
        var temporary = Path.Combine(folder, "_entry");
        File.WriteAllLines(temporary, lines);
        File.Move(temporary, Path.Combine(folder, "_delta_log", $"{Entries.Length:D20}.json"));
    }

    /// <summary>
    /// Leaves the log as it reads after a checkpoint that did not keep something. False drops an action.
    /// </summary>
    public void Rewrite(Func<JsonNode, bool> edit)
    {
        foreach (var entry in Entries)
        {
            var actions = File.ReadAllLines(entry).Select(line => JsonNode.Parse(line)).Where(edit).ToList();
            actions.ForEach(action => action["commitInfo"]?.AsObject().Remove("partitionsChecksum"));
            File.WriteAllLines(entry, actions.Select(action => action.ToJsonString()));
        }
    }
}
