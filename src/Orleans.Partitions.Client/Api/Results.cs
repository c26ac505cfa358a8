namespace Orleans.Partitions;

/// <summary>What an append or a load did.</summary>
/// <param name="Version">A version of the table that holds the rows.</param>
/// <param name="Rows">The rows added: 0 for a repeat.</param>
/// <param name="WasRepeat">Whether the writer had already reached this sequence number.</param>
[GenerateSerializer, Immutable, Alias("partitions.append-result")]
public sealed record AppendResult(long Version, long Rows, bool WasRepeat);

/// <summary>How far a long operation has come.</summary>
/// <param name="Stage">What it is doing.</param>
/// <param name="Rows">The rows that this stage has dealt with.</param>
/// <param name="TotalRows">The rows it expects in all, if it can tell.</param>
[GenerateSerializer, Immutable, Alias("partitions.work-progress")]
public sealed record WorkProgress(WorkStage Stage, long Rows, long? TotalRows);

/// <summary>The stages of a long operation.</summary>
public enum WorkStage
{
    /// <summary>Another process is writing the table.</summary>
    WaitingForWriter,

    /// <summary>Reading keys to choose the layout.</summary>
    Planning,

    /// <summary>Sending rows to their partitions.</summary>
    Loading,

    /// <summary>The change is committed, and rows are moving, splitting, merging or being compacted.</summary>
    Settling,

    /// <summary>Checking files.</summary>
    Verifying,

    /// <summary>Rows are being written to an export's files.</summary>
    Exporting,
}

/// <summary>One commit of a table's log.</summary>
/// <param name="Version">The version it made.</param>
/// <param name="Time">When.</param>
/// <param name="Operation">Such as <c>CREATE</c>, <c>APPEND</c>, <c>OVERWRITE</c>, <c>DRAIN</c>, <c>SPLIT</c>, <c>MERGE</c> or <c>COMPACT</c>.</param>
/// <param name="Rows">The rows in the files it added.</param>
/// <param name="Bytes">The bytes of the files it added.</param>
/// <param name="FilesAdded">The files it added.</param>
/// <param name="FilesRemoved">The files it removed.</param>
[GenerateSerializer, Immutable, Alias("partitions.commit-summary")]
public sealed record CommitSummary(
    long Version,
    DateTimeOffset Time,
    string Operation,
    long Rows,
    long Bytes,
    int FilesAdded,
    int FilesRemoved
);

/// <summary>What a check of a table found.</summary>
/// <param name="Version">The version checked.</param>
/// <param name="Files">Its files.</param>
/// <param name="Rows">Its rows.</param>
/// <param name="Problems">A sentence for each damaged file, naming it. Empty when the table is sound.</param>
[GenerateSerializer, Immutable, Alias("partitions.verify-result")]
public sealed record VerifyResult(long Version, int Files, long Rows, IReadOnlyList<string> Problems);

/// <summary>What a vacuum deleted, or would delete.</summary>
/// <param name="Files">The files, relative to the table.</param>
/// <param name="Bytes">Their total size.</param>
[GenerateSerializer, Immutable, Alias("partitions.vacuum-result")]
public sealed record VacuumResult(IReadOnlyList<string> Files, long Bytes);

/// <summary>What a first load would do.</summary>
/// <param name="Rows">The input's rows.</param>
/// <param name="Splits">The units in which it would be read.</param>
/// <param name="Estimates">What each sizer makes of it.</param>
/// <param name="Scheme">The scheme, spelt as in <see cref="LayoutOptions.By"/>.</param>
/// <param name="Band">The band, or null for a fixed layout.</param>
/// <param name="Partitions">The partitions that would be made.</param>
public sealed record LoadPlan(
    long Rows,
    IReadOnlyList<InputSplit> Splits,
    IReadOnlyList<SizerVerdict> Estimates,
    string Scheme,
    SizeBand? Band,
    IReadOnlyList<PlannedPartition> Partitions
);

/// <summary>One sizer's view of an input.</summary>
/// <param name="Sizer">Its name.</param>
/// <param name="Bytes">The size it gives the whole input.</param>
/// <param name="Partitions">The count of partitions that this size calls for.</param>
/// <param name="Chosen">Whether the load would go by it.</param>
public sealed record SizerVerdict(string Sizer, long Bytes, int Partitions, bool Chosen);

/// <summary>A partition that a load would make.</summary>
/// <param name="Index">Its number.</param>
/// <param name="Region">The keys it would hold, in words.</param>
/// <param name="Rows">Its rows.</param>
/// <param name="EstimatedBytes">Its size, by the chosen sizer.</param>
public sealed record PlannedPartition(int Index, string Region, long Rows, long EstimatedBytes);
