using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Filters;

namespace Orleans.Partitions.Core.Tests.Filters;

internal static class FilteredRows
{
    /// <summary>The numbers of the batch's rows that the filter matches.</summary>
    public static int[] Matching(this RecordBatch batch, string filter)
    {
        var predicate = FilterParser.Parse(filter, batch.Schema);
        var rows = new int[batch.Length];
        return rows[..predicate.Select(column => batch.Column(column).Data, batch.Length, rows)];
    }
}
