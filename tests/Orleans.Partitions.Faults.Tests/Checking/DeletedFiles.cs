namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>
/// Copies of what a vacuum or a clean-up deletes from a table, so that the checker can still read every version.
/// </summary>
internal static class DeletedFiles
{
    private static readonly Lock Gate = new();

    /// <summary>
    /// Copies a file that is about to be deleted. An earlier copy is never replaced, because a stale writer may briefly
    /// reuse the name of a log entry that was cleaned up.
    /// </summary>
    public static void Keep(string table, string path)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Place(table, path)));
        lock (Gate)
        {
            if (File.Exists(Path.Combine(table, path)) && !File.Exists(Place(table, path)))
            {
                File.Copy(Path.Combine(table, path), Place(table, path));
            }
        }
    }

    public static void KeepData(string table)
    {
        foreach (var file in Directory.GetFiles(Path.Combine(table, "data")))
        {
            Keep(table, Path.GetRelativePath(table, file));
        }
    }

    /// <summary>Where the file can be read, or null.</summary>
    public static string Find(string table, string path) =>
        new[] { Place(table, path), Path.Combine(table, path) }.FirstOrDefault(File.Exists);

    /// <summary>
    /// The paths of the files that a folder of the table holds or has held. The copies are listed last, so a file that
    /// a running clean-up deletes meanwhile is not missed.
    /// </summary>
    public static IEnumerable<string> EverIn(string table, string folder) =>
        new[] { Path.Combine(table, folder), Place(table, folder) }
            .Where(Directory.Exists)
            .SelectMany(Directory.GetFiles)
            .Select(file => folder + Path.GetFileName(file));

    // The copies lie one folder deeper than the tables, or the silos would take them for a table and maintain it.
    private static string Place(string table, string path) =>
        Path.Combine(Path.GetDirectoryName(table), ".attic", Path.GetFileName(table), path);
}
