namespace Orleans.Partitions.Faults.Tests.Checking;

internal enum AppendOutcome
{
    /// <summary>The sender was killed, is still waiting, or was told that the outcome is unknown.</summary>
    Unclear,
    Acknowledged,
    Failed,
}
