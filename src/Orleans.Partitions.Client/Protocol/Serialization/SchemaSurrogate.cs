namespace Orleans.Partitions.Client.Protocol.Serialization;

// The wire forms of types from the core, which knows nothing of Orleans.

[GenerateSerializer, Alias("partitions.schema")]
internal readonly record struct SchemaSurrogate(string Json);
