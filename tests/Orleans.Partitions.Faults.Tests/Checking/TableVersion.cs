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
);
