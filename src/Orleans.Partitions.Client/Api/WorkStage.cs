namespace Orleans.Partitions;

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
