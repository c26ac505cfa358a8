namespace Orleans.Partitions.Cli.Output.Json;

/// <summary>A commit in a <see cref="HistoryJson"/>.</summary>
internal sealed class CommitJson(CommitSummary commit)
{
    public long Version => commit.Version;

    public DateTime Time => commit.Time.UtcDateTime;

    public string Operation => commit.Operation;

    public long Rows => commit.Rows;

    public long Bytes => commit.Bytes;

    public int FilesAdded => commit.FilesAdded;

    public int FilesRemoved => commit.FilesRemoved;

    public long? AddedRows => commit.AddedRows;

    public long? RemovedRows => commit.RemovedRows;

    public IReadOnlyDictionary<string, long> Writers => commit.Writers;

    public string? Filter => commit.Filter;

    public long? RestoredVersion => commit.RestoredVersion;

    public string? Engine => commit.Engine;
}
