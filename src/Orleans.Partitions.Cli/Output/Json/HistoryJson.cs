namespace Orleans.Partitions.Cli.Output.Json;

/// <summary>The document that <c>history --json</c> prints.</summary>
internal sealed class HistoryJson(IReadOnlyList<CommitSummary> history)
{
    public IEnumerable<CommitJson> Commits => history.Select(commit => new CommitJson(commit));
}
