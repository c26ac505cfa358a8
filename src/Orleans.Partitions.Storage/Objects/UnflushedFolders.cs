using System.Collections.Concurrent;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// Folders with new names that are not yet durable, so that a commit flushes a folder once however many files it adds.
/// The set is the process's, because a file and its commit may go through different stores over one folder.
/// </summary>
internal static class UnflushedFolders
{
    private static readonly ConcurrentDictionary<string, object> Marks = new();

    public static void Add(string folder) => Marks[folder] = new object();

    /// <summary>Creates a folder and any that lead to it.</summary>
    public static void Create(string folder)
    {
        if (!Directory.Exists(folder) && Path.GetDirectoryName(folder) is { } parent)
        {
            Create(parent);
            Directory.CreateDirectory(folder);
            Add(parent);
        }
    }

    /// <summary>Flushes the folders inside <paramref name="root"/> and those that lead to it.</summary>
    public static void Flush(string root)
    {
        foreach (var mark in Marks)
        {
            if (
                mark.Key.StartsWith(root, StringComparison.Ordinal)
                || root.StartsWith(mark.Key, StringComparison.Ordinal)
            )
            {
                // The mark goes afterwards, and only if it is still the same: nobody may rely on a flush that is under way.
                FileSystemCalls.FlushFolder(mark.Key);
                Marks.TryRemove(mark);
            }
        }
    }
}
