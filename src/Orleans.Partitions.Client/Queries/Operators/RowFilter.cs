using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>The rows that a query wants, as the user spelt it. The client binds it to choose files, and each silo to choose rows.</summary>
[GenerateSerializer, Immutable, Alias("partitions.row-filter")]
internal record RowFilter(string? Where)
{
    /// <summary>Null when every row is wanted.</summary>
    public virtual Predicate? Bind(Schema table) => FilterParser.Parse(Where, table);

    /// <summary>A test of files by what the log holds of them besides their statistics.</summary>
    public virtual Func<DataFile, bool> BindFiles(TableView table) => _ => true;
}
