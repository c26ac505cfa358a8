using System.Globalization;

namespace Orleans.Partitions.Storage.Log;

/// <summary>The names in a table's log folder.</summary>
internal static class LogPaths
{
    public const string Folder = "_delta_log";
    public const string LastCheckpoint = Folder + "/_last_checkpoint";

    /// <summary>While this exists the table counts as gone, however much of its log is left.</summary>
    public const string Dropping = Folder + "/_dropping";

    private const string Sidecars = Folder + "/_sidecars/";
    private const int VersionDigits = 20;
    private const int PartDigits = 10;

    public static string Entry(long version) => Name(version, ".json");

    /// <summary>The name of a checkpoint in one file, which is the kind that we write.</summary>
    public static string Checkpoint(long version) => Name(version, ".checkpoint.parquet");

    /// <summary>The version that an object in the log folder belongs to, whatever its kind.</summary>
    public static long? VersionOf(string path) =>
        path.Length > Folder.Length + 1 + VersionDigits ? Number(path.AsSpan(Folder.Length + 1, VersionDigits)) : null;

    /// <summary>
    /// If the object is all or part of a checkpoint, the number of files that the checkpoint has besides sidecars.
    /// </summary>
    public static long? PartsOfCheckpoint(string path) =>
        path.Split('.') switch
        {
            [_, "checkpoint", "parquet"] => 1,
            [_, "checkpoint", { Length: PartDigits }, { Length: PartDigits } parts, "parquet"] => Number(parts),
            [_, "checkpoint", var id, "json" or "parquet"] when Guid.TryParse(id, out _) => 1,
            _ => null,
        };

    /// <summary>The sidecar that a v2 checkpoint names by a URI. It can lie in only one folder.</summary>
    public static string Sidecar(string uri) => Sidecars + Uri.UnescapeDataString(uri[(uri.LastIndexOf('/') + 1)..]);

    public static bool IsSidecar(string path) =>
        path.StartsWith(Sidecars, StringComparison.Ordinal) && path.EndsWith(".parquet", StringComparison.Ordinal);

    private static long? Number(ReadOnlySpan<char> digits) =>
        long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;

    private static string Name(long version, string suffix) =>
        $"{Folder}/{version.ToString("D20", CultureInfo.InvariantCulture)}{suffix}";
}
