namespace Orleans.Partitions.Core.Maintenance;

/// <summary>How a step stands to the write budget.</summary>
internal enum StepCost
{
    /// <summary>It keeps the maximum, or a user has asked for it.</summary>
    Free,

    /// <summary>It is paid for, but never waits: the rows that it drains have earned its price.</summary>
    Charged,

    /// <summary>It only tidies, so it waits until there is credit for it.</summary>
    Optional,
}
