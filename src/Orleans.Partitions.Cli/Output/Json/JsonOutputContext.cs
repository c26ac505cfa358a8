using System.Text.Json.Serialization;

namespace Orleans.Partitions.Cli.Output.Json;

/// <summary>
/// Has the code that writes each document generated at build time, since reflection is slow to start.
/// </summary>
[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Serialization,
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase
)]
[JsonSerializable(typeof(TableJson))]
[JsonSerializable(typeof(PlanJson))]
[JsonSerializable(typeof(AdoptionJson))]
[JsonSerializable(typeof(HistoryJson))]
[JsonSerializable(typeof(UsageJson))]
internal sealed partial class JsonOutputContext : JsonSerializerContext;
