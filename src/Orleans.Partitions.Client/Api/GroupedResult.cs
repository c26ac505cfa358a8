using Orleans.Partitions.Core.Execution.Aggregates;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions;

/// <summary>Each key once, with its rows, in no promised order. A group is held in memory whole.</summary>
public sealed class GroupedResult : IAsyncEnumerable<KeyGroup>
{
    private readonly QueryResult _rows;
    private readonly GroupSchema _shape;

    internal GroupedResult(QueryResult rows, GroupSchema shape) => (_rows, _shape) = (rows, shape);

    /// <inheritdoc cref="QueryResult.Version"/>
    public long Version => _rows.Version;

    /// <inheritdoc cref="QueryResult.Explanation"/>
    public QueryExplanation Explanation => _rows.Explanation;

    /// <inheritdoc/>
    public IAsyncEnumerator<KeyGroup> GetAsyncEnumerator(CancellationToken cancellationToken = default) =>
        _shape
            .SplitAsync(_rows.ReadAsync(cancellationToken), cancellationToken)
            .Select(group => new KeyGroup(
                group.Key,
                new BatchSource(_shape.Left, group.Left),
                new BatchSource(_shape.Right, group.Right)
            ))
            .GetAsyncEnumerator(cancellationToken);
}
