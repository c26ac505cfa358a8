using System.Globalization;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>A table's commits, as <c>history</c> prints them.</summary>
internal static class HistoryText
{
    private const int MostWriters = 2;

    public static IEnumerable<string> Lines(IEnumerable<CommitSummary> history, Style style)
    {
        var commits = new TextTable(
            TextColumn.Right("Version"),
            "Time (UTC)",
            "Operation",
            TextColumn.Right("Rows added"),
            TextColumn.Right("Removed"),
            TextColumn.Right("Written"),
            TextColumn.Right("Files added"),
            TextColumn.Right("Removed"),
            "Writer",
            "Filter"
        );
        foreach (var commit in history)
        {
            // With its milliseconds, a time can be passed to --as-of, and then gives this very version.
            commits.Add(
                commit.Version.ToString(CultureInfo.InvariantCulture),
                commit.Time.UtcDateTime.ToString("yyyy-MM-dd HH:mm:ss.fff", CultureInfo.InvariantCulture),
                commit.RestoredVersion is { } restored ? $"{commit.Operation} {restored}" : commit.Operation,
                Count(commit.AddedRows),
                Count(commit.RemovedRows),
                Units.Size(commit.Bytes),
                Units.Count(commit.FilesAdded),
                Units.Count(commit.FilesRemoved),
                WriterOf(commit),
                commit.Filter ?? ""
            );
        }

        return commits.Lines(style);
    }

    private static string Count(long? rows) => rows is { } known ? Units.Count(known) : "?";

    private static string WriterOf(CommitSummary commit)
    {
        var named = commit.Writers.Take(MostWriters).Select(writer => $"{writer.Key} #{writer.Value}");
        var others = commit.Writers.Count > MostWriters ? $" and {commit.Writers.Count - MostWriters} more" : "";
        return commit.Writers.Count == 0 ? commit.Engine ?? "" : string.Join(", ", named) + others;
    }
}
