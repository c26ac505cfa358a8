using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Queries.Exchanges;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>Plans the rows and the layout of a table that is made from another.</summary>
internal static class TransformPlans
{
    /// <summary>Asks a silo what columns the function returns.</summary>
    public static async Task<Schema> ResultSchemaAsync(
        QueryRun run,
        QueryTable table,
        string function,
        CancellationToken cancellationToken
    )
    {
        var task = table.Task(new PartitionId(Region.Root), new DescribeFunction(function, table.Schema));
        using var answer = await run.StreamAsync([task], TaskOrder.InOrder, cancellationToken)
            .SingleAsync(cancellationToken)
            .ConfigureAwait(false);
        return SchemaJson.Parse(((StringArray)answer.Column(0)).GetString(0));
    }

    /// <summary>
    /// Plans the calls of a function. Where keys decide cells, one call gets a whole cell: all its pieces, and its rows
    /// that are still pending.
    /// </summary>
    public static QueryPlan Apply(QueryTable table, string function, Schema result, QueryOptions options)
    {
        var scan = KeyedScan.OfAllColumns(table, table.Layout.Scheme.Columns);
        var description = $"'{function}' runs over each partition";
        if (ExchangePlanner.TryByOwnLayout(scan, options, combineSmallCells: false) is { } exchange)
        {
            return exchange.ToPlan(description, result, TaskOrder.InOrder, bucket => Applied(bucket[0].Rows));
        }

        if (table.Layout.Scheme.KeyDecidesCell)
        {
            throw new InvalidOptionException(
                $"Some rows are pending, and placing them needs the partitioner of {table.Layout.Scheme.Text}. "
                    + "Register it with AddPartitioner."
            );
        }

        var tasks = table
            .Partitions.Concat(table.Pending)
            .Where(group => group.Files.Count > 0)
            .Select(group => table.Task(group.Owner, Applied(scan.Read(group.Files))));
        return QueryPlan.OfTasks(description, result, table, TaskOrder.InOrder, tasks);

        Operator Applied(Operator rows) => new ApplyFunction(rows, function, result);
    }

    /// <summary>The source's layout over the result's columns, or null if these lack a key or it is broken.</summary>
    public static Layout? KeptLayout(Layout source, Schema result)
    {
        var keepsKeys = source.Scheme.KeyNames.Zip(source.Scheme.KeyTypes, ResultHasColumn).All(has => has);
        var layout = keepsKeys ? Layout.Read(NewLayout.DomainsOf(source), result) : null;
        return layout is { IsBroken: false } ? layout : null;

        bool ResultHasColumn(string name, IArrowType type) =>
            result.Find(name) is >= 0 and var column
            && result.GetFieldByIndex(column).DataType.DeltaName() == type.DeltaName();
    }
}
