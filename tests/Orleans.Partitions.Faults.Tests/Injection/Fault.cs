namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>
/// Strikes the next operations at any of those points, after letting <paramref name="Skip"/> of them pass.
/// </summary>
internal sealed record Fault(FaultPoint Points, FaultEffect Effect, int Times = 1, int Skip = 0)
{
    /// <summary>
    /// Limits the fault to operations with this text in their path, or to commits with this operation.
    /// </summary>
    public string Only { get; init; } = "";

    /// <summary>What a delay waits for, in place of a short pause.</summary>
    public Func<Task> Meanwhile { get; init; }

    public override string ToString() => $"{Effect} at {Points}, {Times} times after {Skip}";
}
