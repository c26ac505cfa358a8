using System.Text.Json;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Nested;

/// <summary>The <see cref="Scheme.Settings"/> of a two-level scheme.</summary>
/// <param name="Outer">The outer scheme's settings.</param>
/// <param name="Inner">The inner scheme's settings, which all outer cells share.</param>
/// <param name="Start">The inner cells of an outer cell that has no neighbour.</param>
internal sealed record NestedSettings(string? Outer, string? Inner, IReadOnlyList<string> Start)
{
    public static NestedSettings Parse(string text)
    {
        var json = JsonElement.Parse(text);
        return new NestedSettings(json.Text("outer"), json.Text("inner"), json.Texts("start") ?? []);
    }

    public string ToJson() =>
        JsonFields.Object(json =>
        {
            json.Put("outer", Outer);
            json.Put("inner", Inner);
            json.Put("start", Start);
        });
}
