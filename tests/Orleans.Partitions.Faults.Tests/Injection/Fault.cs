namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>The places where a fault can strike: each kind of storage operation and grain call.</summary>
[Flags]
public enum Point
{
    MarkTable = 1 << 0,
    CreateData = 1 << 1,
    WriteData = 1 << 2,
    CompleteData = 1 << 3,
    DeleteData = 1 << 4,
    PutEntry = 1 << 5,
    PutCheckpoint = 1 << 6,
    PutHint = 1 << 7,
    DeleteLog = 1 << 8,
    ReadData = 1 << 9,
    ReadLog = 1 << 10,
    ReadState = 1 << 11,
    WriteState = 1 << 12,
    Route = 1 << 13,
    Receive = 1 << 14,
    Seal = 1 << 15,
    CommitAppend = 1 << 16,
    CommitRewrite = 1 << 17,
    CommitLayout = 1 << 18,
    RunStep = 1 << 19,
    PollJob = 1 << 20,
    OtherCall = 1 << 21,

    AnyWrite = MarkTable | CreateData | WriteData | CompleteData | PutEntry | PutCheckpoint | PutHint | WriteState,
    AnyCommit = CommitAppend | CommitRewrite | CommitLayout,
}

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

/// <summary>Strikes the next operations at any of those points, after letting <paramref name="Skip"/> of them pass.</summary>
internal sealed record Fault(Point Points, Effect Effect, int Times = 1, int Skip = 0)
{
    /// <summary>Narrows it to operations with this in their path, or to commits with this operation.</summary>
    public string Only { get; init; } = "";

    /// <summary>What a delay waits for, in place of a short pause.</summary>
    public Func<Task> Meanwhile { get; init; }

    public override string ToString() => $"{Effect} at {Points}, {Times} times after {Skip}";
}

/// <summary>A safeguard that is defeated from outside the product, to show that the checker would notice its loss.</summary>
public enum Sabotage
{
    None,

    /// <summary>Storage overwrites a log entry that exists, and says that the name was free.</summary>
    Fence,

    /// <summary>Each copy of an append reaches the table grain under a new writer's name.</summary>
    RepeatCheck,

    /// <summary>A partition is told that it was sent just what it received.</summary>
    RowCount,
}
