using System.Collections.Concurrent;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// The folders in which files have been created since the folder was last flushed. A new file's name is durable only
/// after that flush, and this set lets a commit flush a folder once however many files it adds. The whole process
/// shares the set, because a file and its commit may go through different stores over the same folder.
/// </summary>
internal static class UnflushedFolders
{
    // Each new file replaces its folder's mark with a new object, which shows whether a file came during a flush.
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
            var isInside = mark.Key.StartsWith(root, StringComparison.Ordinal);
            if (isInside || root.StartsWith(mark.Key, StringComparison.Ordinal))
            {
                // The mark is removed only after the flush, so that another commit does not skip a folder whose flush
                // is still running. If a new file has replaced the mark meanwhile, it stays.
                FileSystemCalls.FlushFolder(mark.Key);
                Marks.TryRemove(mark);
            }
        }
    }
}
