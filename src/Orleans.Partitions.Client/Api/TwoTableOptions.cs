namespace Orleans.Partitions;

/// <summary>What a query of two tables takes.</summary>
public record TwoTableOptions : QueryOptions
{
    /// <summary>The right table's key columns, when their names differ from the left's.</summary>
    public IReadOnlyList<string>? RightOn { get; init; }

    /// <summary>A condition on the right table's rows, applied before they are matched.</summary>
    public string? RightWhere { get; init; }

    /// <summary>The version of the right table to read, in place of the newest.</summary>
    public long? RightVersion { get; init; }

    /// <summary>Reads the right table as it was at this time, in place of <see cref="RightVersion"/>.</summary>
    public DateTimeOffset? RightAsOf { get; init; }
}
