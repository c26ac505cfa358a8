using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Server.Commits;

/// <summary>Makes another engine's table ours. Sending it again changes nothing.</summary>
/// <param name="Layout">The parts of its first layout.</param>
/// <param name="Codec">How new files are compressed.</param>
/// <param name="PlainEncodings">Whether they use the plain and dictionary encodings only.</param>
/// <param name="Settings">The settings that the user gave.</param>
[GenerateSerializer, Immutable, Alias("partitions.adopt")]
internal sealed record Adopt(
    IReadOnlyDictionary<string, string> Layout,
    Codec Codec,
    bool PlainEncodings,
    TableSettings Settings
) : Change;
