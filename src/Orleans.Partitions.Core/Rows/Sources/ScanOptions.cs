using Apache.Arrow;

namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>What one pass over a <see cref="RowSource"/> wants.</summary>
internal sealed record ScanOptions
{
    public static readonly ScanOptions All = new();

    /// <summary>The positions of the columns to return, in this order. Null is all of them.</summary>
    public IReadOnlyList<int>? Columns { get; init; }

    /// <summary>
    /// Lets the source return any top-level string column as a <see cref="DictionaryArray"/>, and choose anew for each
    /// batch. Such an array has 32-bit indices and no null entries: a null row is a null index.
    /// </summary>
    public bool KeepDictionaries { get; init; }

    /// <summary>About how much memory the reader may hold ahead of its consumer.</summary>
    public long ReadAheadBytes { get; init; } = 64 << 20;
}
