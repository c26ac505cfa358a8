namespace Orleans.Partitions;

/// <summary>What an alteration did.</summary>
public sealed class AlterResult
{
    internal AlterResult() { }

    /// <summary>A version of the table that has the new settings.</summary>
    public long Version { get; internal init; }

    /// <summary>False if the table was already as asked, so that the alteration committed nothing.</summary>
    public bool Changed { get; internal init; }

    /// <summary>The rows that had already expired under a new <see cref="TableSettings.Expire"/>, and left.</summary>
    public long RemovedRows { get; internal init; }

    /// <summary>The version that still has the removed rows. It is null if none were removed.</summary>
    public long? VersionWithRemovedRows { get; internal init; }

    /// <summary>Sentences on the readers that a change of columns has shut out or stopped.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}
