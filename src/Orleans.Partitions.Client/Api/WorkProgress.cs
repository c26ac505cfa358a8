namespace Orleans.Partitions;

/// <summary>How far a long operation has come.</summary>
/// <param name="Stage">What it is doing.</param>
/// <param name="Rows">The rows that this stage has dealt with.</param>
/// <param name="TotalRows">The rows it expects in all, if it can tell.</param>
[GenerateSerializer, Immutable, Alias("partitions.work-progress")]
public sealed record WorkProgress(WorkStage Stage, long Rows, long? TotalRows);
