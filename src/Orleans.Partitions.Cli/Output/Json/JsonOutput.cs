using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Orleans.Partitions.Cli.Output.Json;

/// <summary>Prints what <c>--json</c> asks for. Scripts rely on the names of the fields.</summary>
internal static class JsonOutput
{
    public static void Write(Stream output, TableDescription table) =>
        Write(output, new TableJson(table), JsonOutputContext.Default.TableJson);

    public static void Write(Stream output, LoadPlan plan) =>
        Write(output, new PlanJson(plan), JsonOutputContext.Default.PlanJson);

    public static void Write(Stream output, IReadOnlyList<CommitSummary> history) =>
        Write(output, new HistoryJson(history), JsonOutputContext.Default.HistoryJson);

    public static void Write(Stream output, TableUsage usage) =>
        Write(output, new UsageJson(usage), JsonOutputContext.Default.UsageJson);

    public static void Write(Stream output, AdoptResult adoption) =>
        Write(output, new AdoptionJson(adoption), JsonOutputContext.Default.AdoptionJson);

    private static void Write<T>(Stream output, T document, JsonTypeInfo<T> type)
    {
        // These are the writer's options, since the generated code is not used when the serializer's name an encoder.
        var options = new JsonWriterOptions
        {
            Indented = true,
            NewLine = "\n",
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        };
        using (var json = new Utf8JsonWriter(output, options))
        {
            JsonSerializer.Serialize(json, document, type);
        }

        output.Write("\n"u8);
    }
}
