using Orleans.Partitions.Storage.Cleanup;

namespace Orleans.Partitions.Server.Cleanup;

/// <summary>What a <see cref="CleanupScheduler"/> knows of one table. Times are in milliseconds since 1970.</summary>
internal sealed class WatchedTable(string name)
{
    public string Name => name;

    /// <summary>Null until it has been read.</summary>
    public CleanupRecord? Record { get; set; }

    /// <summary>The version from which <see cref="DueAt"/> was worked out.</summary>
    public (string TableId, long Version)? Seen { get; set; }

    /// <summary>When to look at the table next. Null for not until it changes.</summary>
    public long? DueAt { get; set; } = 0;

    /// <summary>The end of the pause after a clean-up that failed, or could not begin.</summary>
    public long NotBefore { get; set; }

    /// <summary>The last look at the table, with the clean-up if one was due. It never fails.</summary>
    public Task Work { get; set; } = Task.CompletedTask;

    /// <summary>Cuts <see cref="Work"/> short.</summary>
    public CancellationTokenSource Stop { get; set; } = new();
}
