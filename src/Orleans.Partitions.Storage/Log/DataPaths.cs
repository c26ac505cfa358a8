using Azure.Storage.Blobs;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Finds the object that a data file's path in the log stands for. That path is a URI. Ours are relative to the table,
/// but another writer may give an absolute one, which is followed only if it leads into the table.
/// </summary>
internal static class DataPaths
{
    private const int MostLinks = 40;

    /// <summary>The file's path in the table's store, or null if it lies outside the table.</summary>
    public static string? TryResolve(IObjectStore table, string logPath)
    {
        var path = FileUris.IsAbsolute(logPath)
            ? WithinTable(table.Locate(""), logPath)
            : Uri.UnescapeDataString(logPath);
        return path is not null && ObjectPath.IsValid(path) ? path : null;
    }

    /// <summary>The file's path in the table's store.</summary>
    /// <exception cref="UnsupportedTableException">The file lies outside the table.</exception>
    public static string Resolve(IObjectStore table, string logPath) =>
        TryResolve(table, logPath) ?? throw new UnsupportedTableException(OutsideMessage(logPath));

    /// <summary>The file's absolute path or URL, for a message.</summary>
    public static string Locate(IObjectStore table, string logPath) => table.Locate(Resolve(table, logPath));

    public static string OutsideMessage(string logPath) =>
        $"The log names the file '{logPath}', which lies outside the table. Only files inside it are read.";

    private static string? WithinTable(string tableLocation, string uri)
    {
        if (!Path.IsPathRooted(tableLocation))
        {
            return WithinContainer(new Uri(tableLocation), uri);
        }

        return FileUris.LocalPath(uri) is { } file ? WithinFolder(tableLocation, file) : null;
    }

    private static string? WithinFolder(string folder, string file)
    {
        var separator = Path.DirectorySeparatorChar;
        var relative = After(folder + separator, file);
        if (relative is null && !file.Contains('\0', StringComparison.Ordinal))
        {
            // The two writers may have reached the same folder through different symbolic links.
            var real = Path.Join(WithoutLinks(Path.GetDirectoryName(file) ?? file), Path.GetFileName(file));
            relative = After(WithoutLinks(folder) + separator, real);
        }

        return relative?.Replace(separator, '/');
    }

    private static string WithoutLinks(string folder, int linksLeft = MostLinks)
    {
        if (Path.GetDirectoryName(folder) is not { Length: > 0 } parent)
        {
            return folder;
        }

        var realParent = WithoutLinks(parent, linksLeft);
        var path = Path.Join(realParent, Path.GetFileName(folder));
        return linksLeft > 0 && new DirectoryInfo(path).LinkTarget is { } target
            ? WithoutLinks(Path.TrimEndingDirectorySeparator(Path.GetFullPath(target, realParent)), linksLeft - 1)
            : path;
    }

    private static string? WithinContainer(Uri table, string uri)
    {
        if (!Uri.TryCreate(uri, UriKind.Absolute, out var file))
        {
            return null;
        }

        var ours = new BlobUriBuilder(table);
        var path = Uri.UnescapeDataString(file.AbsolutePath);
        if (file.Scheme is "http" or "https")
        {
            // An account answers at a blob endpoint and at a Data Lake one.
            var isOurHost = file.Authority.Replace(".dfs.", ".blob.", StringComparison.Ordinal) == table.Authority;
            return isOurHost ? After(Uri.UnescapeDataString(table.AbsolutePath).TrimEnd('/') + "/", path) : null;
        }

        // Hadoop writes scheme://container@account.host/path, and delta-rs also scheme://container/path.
        var isOurContainer =
            file.UserInfo.Length > 0
                ? file.UserInfo == ours.BlobContainerName && file.Host.Split('.')[0] == ours.AccountName
                : file.Host == ours.BlobContainerName;
        var isAzure = file.Scheme is "abfs" or "abfss" or "wasb" or "wasbs" or "az" or "azure";
        var prefix = string.IsNullOrEmpty(ours.BlobName) ? "/" : $"/{ours.BlobName}/";
        return isAzure && isOurContainer ? After(prefix, path) : null;
    }

    private static string? After(string start, string text) =>
        text.StartsWith(start, StringComparison.Ordinal) ? text[start.Length..] : null;
}
