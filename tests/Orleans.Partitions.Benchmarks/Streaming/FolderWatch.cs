using System.Diagnostics;

namespace Orleans.Partitions.Benchmarks.Streaming;

/// <summary>
/// Learns what is written to a table by listing its folder again and again. It takes nothing on the table's own word.
/// </summary>
internal sealed class FolderWatch(string folder)
{
    private readonly Dictionary<string, (long Bytes, long SeenAt)> _files = [];

    /// <summary>The bytes of every file that has been seen, the log and deleted files included.</summary>
    public long Written => _files.Values.Sum(file => file.Bytes);

    /// <summary>The bytes of the files that were last seen to change within that time.</summary>
    public long WrittenWithin(TimeSpan time) =>
        _files.Values.Where(file => Stopwatch.GetElapsedTime(file.SeenAt) <= time).Sum(file => file.Bytes);

    /// <summary>Lists the folder, and gives the bytes that it holds now.</summary>
    public long Look()
    {
        var stored = 0L;
        foreach (var file in new DirectoryInfo(folder).EnumerateFiles("*", SearchOption.AllDirectories))
        {
            // A file may be deleted between being listed and being measured.
            var bytes = file.Exists ? file.Length : 0;
            stored += bytes;
            var isTemporary = file.Extension is not (".parquet" or ".json");
            if (!isTemporary && bytes > _files.GetValueOrDefault(file.FullName).Bytes)
            {
                _files[file.FullName] = (bytes, Stopwatch.GetTimestamp());
            }
        }

        return stored;
    }
}
