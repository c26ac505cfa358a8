using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Server.Commits;

/// <summary>
/// Replaces the layout. If the new layout is of the same generation, it is accepted only while the table's layout still
/// has the fingerprint that it was planned from.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.relayout")]
internal sealed record Relayout(string Operation, NewLayout Layout, ulong Fingerprint) : Change;
