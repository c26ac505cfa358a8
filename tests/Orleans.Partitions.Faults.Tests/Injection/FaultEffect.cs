namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>What a fault does to the operation that it strikes.</summary>
public enum FaultEffect
{
    /// <summary>The operation fails without having happened.</summary>
    FailBefore,

    /// <summary>The operation happens, but the caller is told that it failed.</summary>
    FailAfter,

    /// <summary>The caller is told that the operation failed, and it happens later.</summary>
    LandLate,

    /// <summary>The operation is slow.</summary>
    Delay,

    /// <summary>The operation is slow, and every second time it is refused.</summary>
    Throttle,

    /// <summary>A write is refused for want of space.</summary>
    DiskFull,

    /// <summary>
    /// The process dies before the operation. From then on it reaches neither storage nor another silo.
    /// </summary>
    CrashBefore,

    /// <summary>The process dies after the operation, before the caller hears of it.</summary>
    CrashAfter,
}
