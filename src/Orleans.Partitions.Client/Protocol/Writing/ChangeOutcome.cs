namespace Orleans.Partitions.Client.Protocol.Writing;

internal enum ChangeOutcome
{
    Committed = 0,

    /// <summary>The writer had reached that number already.</summary>
    Repeat = 1,

    /// <summary>What the change was based on is gone. Nothing was committed.</summary>
    Stale = 2,
}
