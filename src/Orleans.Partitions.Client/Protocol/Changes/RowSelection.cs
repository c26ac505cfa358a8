using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Protocol.Changes;

/// <summary>Says which rows a delete or a replacement removes.</summary>
[GenerateSerializer, Immutable, Alias("partitions.row-selection")]
internal abstract record RowSelection
{
    private const int LongestDescription = 2000;

    /// <summary>The selection in words, for the table's history. A very long one is cut short.</summary>
    [Id(0)]
    public string Description
    {
        get;
        init =>
            field =
                value.Length > LongestDescription
                    ? $"{string.Concat(value.EnumerateRunes().Take(LongestDescription))}…"
                    : value;
    } = "";

    /// <summary>The condition that a selected row meets.</summary>
    public abstract Predicate Bind(Schema schema);

    /// <summary>Tells from the log alone how many of a file's rows are selected.</summary>
    public abstract Func<DataFile, Coverage> BindFiles(Schema schema, Layout layout, Partitioners partitioners);
}
