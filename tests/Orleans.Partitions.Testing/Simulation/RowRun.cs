namespace Orleans.Partitions.Testing.Simulation;

/// <summary>Some rows of a simulated table, which numbers its rows as they arrive.</summary>
/// <param name="First">The number of the oldest.</param>
/// <param name="Count">How many there are. Under rising keys they are consecutive.</param>
internal readonly record struct RowRun(long First, long Count)
{
    public long Last => First + Count - 1;

    public RowRun With(RowRun other) => new(Math.Min(First, other.First), Count + other.Count);
}
