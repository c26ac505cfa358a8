namespace Orleans.Partitions.Core.Table;

/// <summary>
/// The log names each data file by a URI. Ours are relative to the table, but another writer's may be absolute.
/// </summary>
internal static class FileUris
{
    // The ways to start the URI of a local file, longest first. The path's own first slash follows.
    private static readonly string[] LocalStarts = ["file://localhost", "file://", "file:", ""];

    public static bool IsAbsolute(string uri) => uri.StartsWith('/') || uri.Contains(":/", StringComparison.Ordinal);

    /// <summary>The path in the file system that an absolute local URI stands for. Null for any other URI.</summary>
    public static string? LocalPath(string uri)
    {
        if (EscapedLocalPath(uri) is not { } escaped)
        {
            return null;
        }

        // On Windows the URI has a slash before the drive letter.
        var path = Uri.UnescapeDataString(escaped);
        return OperatingSystem.IsWindows() ? path[1..].Replace('/', '\\') : path;
    }

    /// <summary>
    /// Every spelling of an absolute local URI, such as <c>/a</c>, <c>file:/a</c> and <c>file:///a</c>. These are one
    /// file, which a writer may remove by another spelling than it was added by. None for any other URI.
    /// </summary>
    public static IEnumerable<string> LocalSpellings(string uri) =>
        EscapedLocalPath(uri) is { } path ? LocalStarts.Select(start => start + path) : [];

    /// <summary>The absolute path or URL of a file, given that of its table.</summary>
    public static string Locate(string tableLocation, string uri)
    {
        if (IsAbsolute(uri))
        {
            return LocalPath(uri) ?? uri;
        }

        return tableLocation.Contains("://", StringComparison.Ordinal)
            ? $"{tableLocation.TrimEnd('/')}/{uri}"
            : Path.GetFullPath(Uri.UnescapeDataString(uri), tableLocation);
    }

    private static string? EscapedLocalPath(string uri) =>
        LocalStarts
            .Where(start => uri.StartsWith(start, StringComparison.Ordinal))
            .Select(start => uri[start.Length..])
            .FirstOrDefault(path => path is ['/', not '/', ..]);
}
