namespace Orleans.Partitions.Faults.Tests.Injection;

public enum Effect
{
    /// <summary>It fails, and has not happened.</summary>
    FailBefore,

    /// <summary>It happens, and the caller is told that it failed.</summary>
    FailAfter,

    /// <summary>The caller is told that it failed, and it happens later.</summary>
    LandLate,

    Delay,

    /// <summary>It is slow, and every other time it is turned away.</summary>
    Throttle,

    DiskFull,

    /// <summary>The process dies, and from then on reaches neither storage nor another silo.</summary>
    CrashBefore,

    CrashAfter,
}
