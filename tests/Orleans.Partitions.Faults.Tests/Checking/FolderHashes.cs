using System.Security.Cryptography;

namespace Orleans.Partitions.Faults.Tests.Checking;

internal static class FolderHashes
{
    /// <summary>The name and hash of every file under the folder.</summary>
    public static string[] Of(string folder) =>
        [
            .. Directory
                .GetFiles(folder, "*", SearchOption.AllDirectories)
                .Select(file => $"{Path.GetRelativePath(folder, file)} {Hash(file)}")
                .Order(StringComparer.Ordinal),
        ];

    // An empty file is not opened, since it may be a lock that a writer holds.
    private static string Hash(string file) =>
        Convert.ToHexString(SHA256.HashData(new FileInfo(file).Length == 0 ? [] : File.ReadAllBytes(file)));
}
