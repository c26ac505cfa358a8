namespace Orleans.Partitions;

/// <summary>What a vacuum deletes.</summary>
public sealed record VacuumOptions
{
    /// <summary>
    /// How long a removed file is kept for readers of older versions. The default is 7 days. If another Delta writer
    /// has set the table's <c>delta.deletedFileRetentionDuration</c>, that is the default, and a shorter time is
    /// refused.
    /// </summary>
    public TimeSpan Retain
    {
        get => ChosenRetain ?? TimeSpan.FromDays(7);
        init => ChosenRetain = value;
    }

    /// <summary>Lists the files and deletes none.</summary>
    public bool DryRun { get; init; }

    /// <summary><see cref="Retain"/> if the caller set it, or else null.</summary>
    internal TimeSpan? ChosenRetain { get; private init; }
}
