namespace Orleans.Partitions.Server.Maintenance;

/// <summary>Files that maintenance cannot get past, and why.</summary>
[GenerateSerializer, Immutable, Alias("partitions.problem")]
internal sealed record Problem(string[] Files, string Message, bool IsDamage);
