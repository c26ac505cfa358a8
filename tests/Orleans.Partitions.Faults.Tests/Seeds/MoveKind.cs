namespace Orleans.Partitions.Faults.Tests.Seeds;

/// <summary>What a <see cref="Move"/> does. Those that change the membership come last.</summary>
internal enum MoveKind
{
    Append,
    AppendStream,
    AppendAndCancel,
    AppendAsWriter,
    Load,
    LoadNewFiles,
    Delete,
    Replace,
    Upsert,
    Restore,
    Read,
    ReadSome,
    Verify,
    Settle,
    ChangeBand,
    Repartition,
    Coalesce,
    Checkpoint,
    CleanLog,
    Vacuum,
    Migrate,
    Deactivate,
    DuplicateTableGrain,
    DuplicatePartitionGrains,
    Arm,
    SiloJoins,
    SiloLeaves,
    SiloDies,
}
