namespace Orleans.Partitions;

/// <summary>The stages of a long operation.</summary>
public enum WorkStage
{
    /// <summary>Another process is creating the table, or must end its upkeep before a drop.</summary>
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

    /// <summary>
    /// A pause in <see cref="Settling"/>: another process has the table's upkeep, and has yet to do this work or hand
    /// the upkeep over.
    /// </summary>
    WaitingForUpkeep,

    /// <summary>Rows are being found and taken out, or the change waits for the one before it.</summary>
    Changing,
}
