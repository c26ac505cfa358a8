namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>Copies of what a vacuum or a clean-up deletes from a table, so that the checker can still read every version.</summary>
internal static class Attic
{
    private static readonly Lock Gate = new();

    /// <summary>The first copy under a name stays: a stale writer may use the name of a cleaned entry for a moment.</summary>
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

    // One level down, or the silos would take it for a table and maintain it.
    private static string Place(string table, string path) =>
        Path.Combine(Path.GetDirectoryName(table), ".attic", Path.GetFileName(table), path);
}
