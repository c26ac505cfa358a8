using System.Globalization;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log;

/// <summary>The names in a table's log folder, and the log's spelling of data files' paths.</summary>
internal static class LogPaths
{
    public const string Folder = "_delta_log";
    public const string LastCheckpoint = Folder + "/_last_checkpoint";

    /// <summary>While this exists the table counts as gone, however much of its log is left.</summary>
    public const string Dropping = Folder + "/_dropping";

    private const string EntrySuffix = ".json";
    private const string CheckpointSuffix = ".checkpoint.parquet";
    private const int Digits = 20;

    public static string Entry(long version) => Name(version, EntrySuffix);

    public static string Checkpoint(long version) => Name(version, CheckpointSuffix);

    public static bool IsEntry(string path, long version) => path == Entry(version);

    public static bool IsCheckpoint(string path, long version) => path == Checkpoint(version);

    /// <summary>The version that an object in the log folder belongs to, whatever its kind.</summary>
    public static long? VersionOf(string path) =>
        path.Length > Folder.Length + 1 + Digits
        && long.TryParse(
            path.AsSpan(Folder.Length + 1, Digits),
            NumberStyles.None,
            CultureInfo.InvariantCulture,
            out var version
        )
            ? version
            : null;

    /// <summary>Where a data file lies in the table's store. The log spells paths as relative URIs.</summary>
    public static string ToObjectPath(string logPath) => Uri.UnescapeDataString(logPath);

    public static bool IsInsideTable(string logPath) =>
        ObjectPath.IsValid(ToObjectPath(logPath)) && !logPath.Contains(":/", StringComparison.Ordinal);

    private static string Name(long version, string suffix) =>
        $"{Folder}/{version.ToString("D20", CultureInfo.InvariantCulture)}{suffix}";
}
