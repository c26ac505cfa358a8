using Microsoft.Extensions.Logging;

namespace Orleans.Partitions.Server.Cleanup;

/// <summary>Logs a clean-up that failed.</summary>
internal static partial class CleanupLog
{
    [LoggerMessage(LogLevel.Warning, "The clean-up of table {Table} failed, and will be tried again.")]
    public static partial void Failed(ILogger logger, string table, Exception error);

    /// <summary>An embedded store cleans up with no silo running, and so with no logger at hand.</summary>
    public static void Failed(EmbeddedOptions options, string table, Exception error)
    {
        if (options.Logging is { } configure)
        {
            using var loggers = LoggerFactory.Create(configure);
            Failed(loggers.CreateLogger<CleanupScheduler>(), table, error);
        }
    }
}
