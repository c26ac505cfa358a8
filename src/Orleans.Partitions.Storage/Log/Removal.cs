namespace Orleans.Partitions.Storage.Log;

/// <summary>A file that left the table, and when, in milliseconds since 1970.</summary>
internal sealed record Removal(string Path, long Time);
