namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>
/// One delete, replacement, upsert or restore, and what its sender was told. Its commit is known by its writer, which
/// no other change uses, or by its filter, which no other change has.
/// </summary>
/// <param name="number">Counts the table's changes.</param>
/// <param name="kind">What it is, in a word.</param>
/// <param name="notBefore">A version that had been acknowledged when it was first sent.</param>
internal sealed class SentChange(long number, string kind, long notBefore)
{
    public long Number => number;

    public string Kind => kind;

    public long NotBefore => notBefore;

    /// <summary>Its writer, or null if it borrows one from the SDK.</summary>
    public string Writer { get; init; } = $"change{number}";

    public string Filter { get; init; }

    /// <summary>Which of the table's rows it removes, by their ids.</summary>
    public Func<long, bool> Removes { get; init; } = _ => false;

    public long[] Adds { get; init; } = [];

    /// <summary>The columns by which an upsert matches.</summary>
    public string[] Key { get; init; }

    /// <summary>The ids that an upsert by id deletes.</summary>
    public long[] DeletedKeys { get; init; } = [];

    public long? Restores { get; init; }

    public AppendOutcome Outcome { get; set; }

    /// <summary>The version by which an acknowledged change must have taken effect.</summary>
    public long Version { get; set; } = long.MaxValue;

    public bool IsIn(TableVersion version) =>
        Writer is null ? version.Filter == Filter : version.Writers.Contains(Writer);

    public void Acknowledge(long version)
    {
        Version = Math.Min(Version, version);
        Outcome = AppendOutcome.Acknowledged;
    }

    public override string ToString()
    {
        var at = Outcome == AppendOutcome.Acknowledged ? $" at version {Version}" : "";
        return $"change {number}, {kind} {Filter}{Restores}{string.Join(',', Key ?? [])} ({Outcome}{at})";
    }
}
