using System.Text.RegularExpressions;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>
/// The record that some Spark writers leave of which files in a plain folder count. Such a folder usually holds no
/// others, and then loads like any folder. After a failed or overwritten job it also holds dead files.
/// </summary>
internal static partial class SparkCommitLog
{
    private const string StreamingLog = "_spark_metadata";
    private const string Started = "_started_";
    private const string Committed = "_committed_";

    /// <summary>
    /// Tells by its name whether a file anywhere under the folder is dead, or is null if the folder has no such log.
    /// Structured Streaming logs the files of each batch, so a file that is in no batch is from a failed attempt.
    /// </summary>
    public static Func<string, bool>? OfStreamingSink(string folder)
    {
        var log = Path.Combine(folder, StreamingLog);
        if (!Directory.Exists(log))
        {
            return null;
        }

        var batches = Directory.EnumerateFiles(log).Where(path => !Path.GetFileName(path).StartsWith('.'));
        var committed = batches.SelectMany(batch => Captured(LoggedFile(), File.ReadAllText(batch))).ToHashSet();
        return name => !committed.Contains(name);
    }

    /// <summary>
    /// Tells by its name whether a file directly in the folder is dead. Databricks marks the start and the commit of
    /// each job, and puts the job's number in the names of its files. A commit lists the files that the job has
    /// replaced.
    /// </summary>
    public static Func<string, bool> OfDatabricksJobs(string folder)
    {
        var skipUnreadable = new EnumerationOptions { IgnoreInaccessible = true };
        var markers = new DirectoryInfo(folder)
            .EnumerateFiles("_*", skipUnreadable)
            .Select(file => file.Name)
            .ToHashSet();
        var removed = markers
            .Where(marker => marker.StartsWith(Committed, StringComparison.Ordinal))
            .SelectMany(commit => Captured(RemovedFiles(), File.ReadAllText(Path.Combine(folder, commit))))
            .ToHashSet();
        return name => removed.Contains(name) || Captured(JobOfFile(), name).Any(IsUnfinished);

        bool IsUnfinished(string job) => markers.Contains(Started + job) && !markers.Contains(Committed + job);
    }

    private static IEnumerable<string> Captured(Regex pattern, string text) =>
        pattern.Matches(text).SelectMany(match => match.Groups[1].Captures).Select(capture => capture.Value);

    [GeneratedRegex(
        """
            "path"\s*:\s*"(?:[^"]*/)?([^"/]+)"
            """
    )]
    private static partial Regex LoggedFile();

    [GeneratedRegex(
        """
            "removed"\s*:\s*\[(?:\s*"([^"]*)"\s*,?)*
            """
    )]
    private static partial Regex RemovedFiles();

    [GeneratedRegex(@"-tid-(\d+)-")]
    private static partial Regex JobOfFile();
}
