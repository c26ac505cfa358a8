using Apache.Arrow;
using Orleans.Partitions.Queries;
using Orleans.Partitions.Sources;

namespace Orleans.Partitions;

/// <summary>Each key once, with its rows, in no promised order. A group is held in memory whole.</summary>
public sealed class GroupedResult : IAsyncEnumerable<KeyGroup>
{
    private readonly QueryResult _rows;
    private readonly GroupShape _shape;

    internal GroupedResult(QueryResult rows, GroupShape shape) => (_rows, _shape) = (rows, shape);

    /// <inheritdoc cref="QueryResult.Version"/>
    public long Version => _rows.Version;

    /// <inheritdoc cref="QueryResult.Explanation"/>
    public QueryExplanation Explanation => _rows.Explanation;

    /// <inheritdoc/>
    public IAsyncEnumerator<KeyGroup> GetAsyncEnumerator(CancellationToken cancellationToken = default) =>
        _shape
            .CutAsync(_rows.ReadAsync(cancellationToken), cancellationToken)
            .Select(group => new KeyGroup(
                group.Key,
                new BatchSource(_shape.Left, group.Left),
                new BatchSource(_shape.Right, group.Right)
            ))
            .GetAsyncEnumerator(cancellationToken);
}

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
