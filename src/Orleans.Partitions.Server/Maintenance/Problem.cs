namespace Orleans.Partitions.Server.Maintenance;

/// <summary>Files that maintenance cannot get past, and why.</summary>
/// <param name="Files">The files' paths, as the log spells them.</param>
/// <param name="Message">The cause, for the user.</param>
/// <param name="IsDamage">Whether the files are damaged. If not, they hold keys that the scheme refuses.</param>
[GenerateSerializer, Immutable, Alias("partitions.problem")]
internal sealed record Problem(string[] Files, string Message, bool IsDamage);
