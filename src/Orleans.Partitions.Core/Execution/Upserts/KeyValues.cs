using Apache.Arrow;
using Apache.Arrow.Types;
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

    /// <summary>
    /// Whether rows with these statistics, one for each column of the table, may have one of the keys.
    /// </summary>
    public bool MayMatch(ColumnStatistics[] statistics) =>
        key.Columns.Index().All(column => MayMatch(column.Index, statistics[column.Item]));

    /// <summary>
    /// Whether <see cref="ColumnStatistics.ValueOf"/> gives values of the type in their order as keys. Floats are left
    /// out, since NaN is the greatest key and bounds may ignore it.
    /// </summary>
    public static bool HasBounds(IArrowType type) =>
        type is Int32Type or Int64Type or Date32Type or TimestampType or Decimal128Type or StringType;

    /// <summary>Compares two values in the form of <see cref="ColumnStatistics.Min"/>.</summary>
    public static int Compare(object x, object y) =>
        x is byte[] bytes ? bytes.AsSpan().SequenceCompareTo((byte[])y) : ((IComparable)x).CompareTo(y);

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

        if (!HasBounds(key.Types[column]) || statistics is { Min: null, Max: null })
        {
            return true;
        }

        // Nulls sort first.
        var first = statistics.Min is { } min ? Bisection.First(nulls, count, row => CompareAt(row, min) >= 0) : nulls;
        return first < count && (statistics.Max is not { } max || CompareAt(first, max) <= 0);

        int CompareAt(int row, object bound) =>
            Compare(ColumnStatistics.ValueOf(ArrowArrayFactory.Slice(_sorted[column].Value, row, 1))!, bound);
    }
}
