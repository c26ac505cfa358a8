using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>
/// A query's filter as text, with its parameters already replaced. The client binds it to prune files, and each silo
/// binds it again to choose rows.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.row-filter")]
internal record RowFilter(string? Where)
{
    /// <summary>The filter as a predicate on the table's columns, or null when every row is wanted.</summary>
    public virtual Predicate? Bind(Schema table) => FilterParser.Parse(Where, table);

    /// <summary>
    /// A further test of whether a file may hold wanted rows, by what the log records besides its statistics.
    /// </summary>
    public virtual Func<DataFile, bool> BindFiles(TableView table) => _ => true;
}
