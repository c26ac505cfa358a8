namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>
/// A writer's name and sequence number, which let the table recognise an append that it has already committed. The
/// SDK's pooled writers may skip numbers, and a named writer may not.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.writer-turn")]
internal readonly record struct WriterSequence(string Writer, long Sequence, bool IsPooled)
{
    /// <exception cref="TableConflictException">A named writer has skipped a number.</exception>
    public bool IsRepeat(long reached) =>
        Sequence > reached + 1 && !IsPooled
            ? throw new TableConflictException(
                $"Writer '{Writer}' has reached {reached}, so sequence {Sequence} would leave a gap. "
                    + $"Send {reached + 1} first."
            )
            : Sequence <= reached;
}
