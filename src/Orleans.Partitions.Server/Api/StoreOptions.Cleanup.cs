namespace Orleans.Partitions;

public abstract partial class StoreOptions
{
    /// <summary>The least time between two clean-ups of a table.</summary>
    internal TimeSpan ShortestCleanupPeriod { get; set; } = TimeSpan.FromSeconds(5);

    /// <summary>Whether tables are cleaned up automatically.</summary>
    internal bool CleansUp { get; set; } = true;
}
