using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Decides when a file is rewritten for its dead rows alone. Any rewrite leaves them out.</summary>
internal static class DeadRows
{
    /// <summary>
    /// A file is worn once one of this many of its rows is dead. Its rewrite then copies at most four rows for each
    /// that was replaced, which is less than the replacements have earned in the write budget.
    /// </summary>
    private const int WornShare = 5;

    public static bool IsWorn(DataFile file) => file.DeadRows > 0 && file.DeadRows * WornShare >= file.PhysicalRows;

    /// <summary>Whether the file's dead rows call for a rewrite.</summary>
    /// <param name="file">The file.</param>
    /// <param name="urgency">Who is waiting. A load waits for no such rewrite.</param>
    /// <param name="isFinal">Whether its partition has stopped growing.</param>
    public static bool AreDue(DataFile file, Urgency urgency, bool isFinal) =>
        urgency switch
        {
            Urgency.Settle => isFinal && file.DeadRows > 0,
            Urgency.Background => IsWorn(file),
            _ => false,
        };
}
