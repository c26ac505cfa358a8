namespace Orleans.Partitions.Faults.Tests.Model;

/// <summary>One call of a client, and what it does to a plain list of rows.</summary>
/// <param name="Name">Says what it is, in a report.</param>
/// <param name="SendAsync">Makes the call, under a writer's name of its own.</param>
/// <param name="Apply">Gives the rows that follow from some rows. It is also given every earlier version.</param>
internal sealed record Operation(
    string Name,
    Func<IPartitionTable, string, Task> SendAsync,
    Func<IReadOnlyList<ModelRow>, IReadOnlyList<ModelRow[]>, IEnumerable<ModelRow>> Apply
)
{
    /// <summary>Whether it only adds rows, and so takes no place in the order of changes.</summary>
    public bool IsAppend { get; init; }

    /// <summary>Whether it also takes out the rows that are appended while it runs.</summary>
    public bool TakesEveryRow { get; init; }

    /// <summary>Whether a commit must name its writer. Upkeep that a client asks for has none.</summary>
    public bool HasWriter { get; init; } = true;

    /// <summary>A version that had been committed before the call began.</summary>
    public long BeganAfter { get; init; }
}
