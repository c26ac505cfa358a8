namespace Orleans.Partitions.Faults.Tests.Seeds;

internal enum Deed
{
    Append,
    AppendStream,
    AppendAndCancel,
    AppendAsWriter,
    Load,
    Read,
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
    TwinTable,
    TwinPartitions,
    Arm,
    SiloJoins,
    SiloLeaves,
    SiloDies,
}
