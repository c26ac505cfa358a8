using System.Text.Json;
using System.Text.Json.Serialization;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>
/// The domain of a table's log that lists the files which maintenance cannot get past. Its text is a JSON object, with
/// the cause under each file's path.
/// </summary>
internal static partial class ProblemsDomain
{
    public const string Name = "orleans.partitions.problems";

    public static string Format(Dictionary<string, string> problems) =>
        JsonSerializer.Serialize(problems, ProblemsJson.Default.DictionaryStringString);

    /// <exception cref="TableDamagedException">The text is not such an object.</exception>
    public static Dictionary<string, string> Parse(string text)
    {
        try
        {
            var causes = JsonSerializer.Deserialize(text, ProblemsJson.Default.DictionaryStringJsonElement);
            return causes?.ToDictionary(file => file.Key, file => file.Value.ToString()) ?? [];
        }
        catch (JsonException error)
        {
            throw new TableDamagedException(
                $"The domain {Name} cannot be read from the table's log: {error.Message}",
                error
            );
        }
    }

    [JsonSerializable(typeof(Dictionary<string, string>))]
    [JsonSerializable(typeof(Dictionary<string, JsonElement>))]
    private sealed partial class ProblemsJson : JsonSerializerContext;
}
