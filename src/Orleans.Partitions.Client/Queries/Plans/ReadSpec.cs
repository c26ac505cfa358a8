using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Execution.Sorting;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>The columns, the order and the limit of a read, bound to its table.</summary>
/// <param name="Scan">Reads the result's columns, then any others needed. Its keys are the sort keys.</param>
/// <param name="Descending">The direction of each sort key.</param>
/// <param name="Limit">The most rows to return.</param>
/// <param name="Schema">The columns of the result.</param>
internal sealed record ReadSpec(KeyedScan Scan, bool[] Descending, long Limit, Schema Schema)
{
    public QueryTable Table => Scan.Table;

    public bool IsSorted => Descending.Length > 0;

    /// <summary>Tasks start slowly if the limit may make some of them needless.</summary>
    public TaskOrder TaskOrder => Limit < Table.Rows ? TaskOrder.SlowStart : TaskOrder.InOrder;

    public static ReadSpec Bind(QueryTable table, ReadOptions options)
    {
        var limit = options.Limit ?? long.MaxValue;
        if (limit < 0)
        {
            throw new InvalidOptionException($"The limit cannot be {limit}. Give 0 or more.");
        }

        if (options.Columns is [])
        {
            throw new InvalidOptionException("The list of columns is empty. Name some, or leave it out for all.");
        }

        var schema = table.Schema;
        var returned = options.Columns is null
            ? table.AllColumns
            : schema.RequireDistinct([.. options.Columns.Select(schema.Require)]);
        var sortKeys = (options.OrderBy ?? [])
            .Select(key => SortKey.Parse(key, schema))
            .DistinctBy(key => key.Column)
            .ToList();

        // Picking one partition's rows out of the pending files needs the scheme's columns.
        var routesPending = options.Partition is not null && table.Pending.Count > 0;
        var routingColumns = routesPending ? table.Layout.Scheme.Columns : [];
        int[] read = [.. returned.Union(sortKeys.Select(key => key.Column)).Union(routingColumns)];
        var scan = KeyedScan.Of(table, read, keyColumns: sortKeys.Select(key => key.Column));
        return new ReadSpec(scan, [.. sortKeys.Select(key => key.Descending)], limit, schema.Project(returned));
    }

    /// <summary>Sorts some rows, and keeps as many of them as the limit allows.</summary>
    public Sort Sort(Operator rows) => new(rows, Scan.Keys, Descending, Limit);

    /// <summary>The last steps of a task: it sorts and limits its rows, and keeps only the result's columns.</summary>
    public Project Finish(Operator rows) => KeepResultColumns(IsSorted ? Sort(rows) : new Slice(rows, Skip: 0, Limit));

    /// <summary>Drops the columns that were read only to sort or route the rows.</summary>
    public Project KeepResultColumns(Operator rows) =>
        new(rows, Schema, [.. Enumerable.Range(0, Schema.FieldsList.Count)]);
}
