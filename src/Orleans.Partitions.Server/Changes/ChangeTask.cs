namespace Orleans.Partitions.Server.Changes;

/// <summary>
/// A part of a change's work, which a partition grain does: finding rows in some files, or copying a file without them.
/// It commits nothing, so it can be run twice.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.change-task")]
internal abstract record ChangeTask
{
    /// <summary>The task's result, which must be serializable.</summary>
    public abstract Task<object> RunAsync(ChangeContext context, CancellationToken cancellationToken);
}
