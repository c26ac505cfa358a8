namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>
/// A safeguard that is defeated from outside the product, to show that the checker would notice its loss.
/// </summary>
public enum Sabotage
{
    None,

    /// <summary>Storage overwrites a log entry that exists, and says that the name was free.</summary>
    Fence,

    /// <summary>Each copy of an append reaches the table grain under a new writer's name.</summary>
    RepeatCheck,

    /// <summary>A partition is told that it was sent just what it received.</summary>
    RowCount,

    /// <summary>A rewrite's inputs count as live by their paths, whatever deletion vectors they have gained.</summary>
    VectorCheck,
}
