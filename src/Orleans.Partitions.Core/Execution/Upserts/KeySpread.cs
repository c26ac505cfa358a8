using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>
/// How far the keys in some files spread, by the files' statistics alone. It prunes less than
/// <see cref="KeyValues"/>, but needs no key in memory.
/// </summary>
internal sealed class KeySpread
{
    private readonly UpsertKey _key;
    private readonly ColumnStatistics[] _columns;

    /// <param name="key">The columns to compare.</param>
    /// <param name="files">The statistics of one file or more, each with an item for each column of the table.</param>
    public KeySpread(UpsertKey key, IEnumerable<ColumnStatistics[]> files)
    {
        _key = key;
        _columns = files
            .Select(file => key.Columns.Select(column => file[column]).ToArray())
            .Aggregate((sofar, next) => [.. sofar.Zip(next, Union)]);
    }

    /// <inheritdoc cref="KeyValues.MayMatch(ColumnStatistics[])"/>
    public bool MayMatch(ColumnStatistics[] statistics) =>
        _key.Columns.Index().All(column => MayShareValue(_columns[column.Index], statistics[column.Item]));

    private static bool MayShareValue(ColumnStatistics x, ColumnStatistics y) =>
        (x.Nulls != 0 && y.Nulls != 0) || !(BoundOrder.IsBelow(x.Max, y.Min) || BoundOrder.IsBelow(y.Max, x.Min));

    private static ColumnStatistics Union(ColumnStatistics x, ColumnStatistics y) =>
        new(
            Min: x.Min is null || BoundOrder.IsBelow(x.Min, y.Min) ? x.Min : y.Min,
            Max: x.Max is null || BoundOrder.IsBelow(y.Max, x.Max) ? x.Max : y.Max,
            x.Nulls + y.Nulls
        );
}
