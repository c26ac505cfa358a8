namespace Orleans.Partitions;

/// <summary>What a vacuum deletes.</summary>
public sealed record VacuumOptions
{
    /// <summary>How long a removed file is kept for readers of older versions.</summary>
    public TimeSpan Retain { get; init; } = TimeSpan.FromDays(7);

    /// <summary>Lists the files and deletes none.</summary>
    public bool DryRun { get; init; }
}
