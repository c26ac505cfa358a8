using Apache.Arrow;

namespace Orleans.Partitions;

/// <summary>The rows that have one key. Null is a key like any other. Nothing here needs to be disposed of.</summary>
public sealed class KeyGroup
{
    internal KeyGroup(RecordBatch key, RowSource rows, RowSource rightRows) =>
        (Key, Rows, RightRows) = (key, rows, rightRows);

    /// <summary>One row, with the key columns.</summary>
    public RecordBatch Key { get; }

    /// <summary>The rows of the table, or of the first of two, with all their columns.</summary>
    public RowSource Rows { get; }

    /// <summary>The rows of the second table. There are none when one table is grouped.</summary>
    public RowSource RightRows { get; }
}
