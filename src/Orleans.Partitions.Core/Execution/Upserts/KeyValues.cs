using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>The values that some keys have in each column, in order, to be held against statistics.</summary>
internal sealed class KeyValues(UpsertKey key, IReadOnlyList<IArrowArray> keys)
{
    // Sorting costs more than a look at the statistics, so a column waits until it is needed.
    private readonly Lazy<IArrowArray>[] _sorted =
    [
        .. keys.Select(column => new Lazy<IArrowArray>(() => Sort(column))),
    ];

    /// <summary>The keys other than null, in order, if the key is one integer, date or time.</summary>
    public long[] Integers => field ??= Widen(_sorted[0].Value.Data);

    /// <summary>
    /// Whether rows with these statistics, one for each column of the table, may have one of the keys.
    /// </summary>
    public bool MayMatch(ColumnStatistics[] statistics) =>
        key.Columns.Index().All(column => MayMatch(column.Index, statistics[column.Item]));

    private static long[] Widen(ArrayData sorted)
    {
        var nulls = sorted.GetNullCount();
        return sorted.DataType.ByteWidth() == sizeof(long)
            ? [.. sorted.Fixed<long>()[nulls..]]
            : [.. sorted.Fixed<int>()[nulls..]];
    }

    private static IArrowArray Sort(IArrowArray column)
    {
        using var arena = new Arena();
        var schema = new Schema([DeltaTypes.Field("key", column.Data.DataType)], metadata: null);
        var order = KeySort.Order(new RecordBatch(schema, [column], column.Length), [new SortKey(0)], arena);
        return Take.Array(column, order.As<int>()[..column.Length]);
    }

    private bool MayMatch(int column, ColumnStatistics statistics)
    {
        var (count, nulls) = (keys[column].Length, keys[column].NullCount);
        if (nulls > 0 && statistics.Nulls != 0)
        {
            return true;
        }

        if (nulls == count || statistics.IsAllNull)
        {
            return false;
        }

        if (statistics is { Min: null, Max: null })
        {
            return true;
        }

        // Nulls sort first.
        var first = Bisection.First(nulls, count, row => !BoundOrder.IsBelow(ValueAt(row), statistics.Min));
        return first < count && !BoundOrder.IsBelow(statistics.Max, ValueAt(first));

        object? ValueAt(int row) => ColumnStatistics.ValueOf(ArrowArrayFactory.Slice(_sorted[column].Value, row, 1));
    }
}
