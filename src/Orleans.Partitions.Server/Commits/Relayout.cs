using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Server.Commits;

/// <summary>Replaces the layout. One of the same generation is taken only while the old one has that fingerprint.</summary>
[GenerateSerializer, Immutable, Alias("partitions.relayout")]
internal sealed record Relayout(string Operation, NewLayout Layout, ulong Fingerprint) : Change;
