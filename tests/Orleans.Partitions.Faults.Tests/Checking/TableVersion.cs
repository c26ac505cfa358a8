namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>
/// One version of a table. Its collections are reused, so they change when the next version is asked for.
/// </summary>
internal sealed record TableVersion(
    long Number,
    long Timestamp,
    string Operation,
    IReadOnlyCollection<StoredFile> Live,
    IReadOnlyList<StoredFile> Added,
    IReadOnlyDictionary<string, string> Domains,
    bool ChangesDomains
)
{
    /// <summary>The writers whose sequence numbers its commit records.</summary>
    public IReadOnlySet<string> Writers { get; init; }

    /// <summary>The condition that its commit states.</summary>
    public string Filter { get; init; }

    /// <summary>The version that its commit says it was worked out from.</summary>
    public long? ReadVersion { get; init; }
}
