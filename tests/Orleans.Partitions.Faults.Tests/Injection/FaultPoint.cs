namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>The places where a fault can strike: each kind of storage operation and grain call.</summary>
[Flags]
public enum FaultPoint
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
    CommitChange = 1 << 22,
    TakeTurn = 1 << 23,

    AnyWrite = MarkTable | CreateData | WriteData | CompleteData | PutEntry | PutCheckpoint | PutHint | WriteState,
    AnyCommit = CommitAppend | CommitChange | CommitRewrite | CommitLayout,
}
