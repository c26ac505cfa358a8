using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Protocol.Changes;

/// <summary>The rows that match a filter, whose parameters have been replaced.</summary>
[GenerateSerializer, Immutable, Alias("partitions.filter-selection")]
internal sealed record FilterSelection(string Where) : RowSelection
{
    /// <summary>
    /// Checks a user's filter. It is described as it was written, so the values of its parameters stay out of the log.
    /// </summary>
    public static FilterSelection Of(string where, IReadOnlyDictionary<string, object?>? values, Schema schema)
    {
        var parameters = new FilterParameters(values);
        var substituted = FilterParser.Substitute(where, schema, parameters);
        parameters.RequireAllUsed();
        return new FilterSelection(substituted) { Description = where };
    }

    public override Predicate Bind(Schema schema) => FilterParser.Parse(Where, schema)!;

    public override Func<DataFile, Coverage> BindFiles(Schema schema, Layout layout, Partitioners partitioners)
    {
        var router = layout.TryCreateKeyRouter(partitioners);
        return new Pruning(Bind(schema), schema, layout, router) { Partitioners = partitioners }.CoverageOf;
    }
}
