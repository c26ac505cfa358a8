using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Partitioning.Planning;

/// <summary>Plans the first layout of another engine's table.</summary>
/// <param name="table">The table's files.</param>
/// <param name="tableRows">All of its rows.</param>
/// <param name="partitioners">The registered custom partitioners.</param>
internal sealed class Adopting(Manifest table, RowSource tableRows, Partitioners partitioners)
{
    /// <summary>The files that settling starts by rewriting. Their outputs may displace a few more.</summary>
    public static List<DataFile> FilesToRewrite(Manifest adopted)
    {
        var placed = adopted.With(adopted.Layout, added: [], removed: adopted.Pending);
        var steps = Planner.Plan(placed, new PlanContext { Urgency = Urgency.Settle });
        return [.. adopted.Pending, .. steps.SelectMany(step => step.Inputs)];
    }

    /// <param name="given">The options that the user gave.</param>
    /// <param name="generation">One that no tag from an earlier adoption has.</param>
    /// <param name="measure">Measures a sample of a new cell.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public async Task<Layout> PlanAsync(
        LayoutOptions given,
        int generation,
        SizeOf measure,
        CancellationToken cancellationToken
    )
    {
        var schema = tableRows.Schema;
        var nested = OuterLevel.Around(given with { By = given.By ?? OuterLevel.SchemeOf(schema) }, schema);
        var options = LayoutRules.WithDefaults(nested) with
        {
            SortBy = given.SortBy is [] ? null : given.SortBy,
            IsAdopted = true,
        };
        var scheme = LayoutRules.SchemeOf(options, schema);
        LayoutRules.RequireRoom(
            options.Band is { } band ? Capacity.Of(band, table.Rows, table.Bytes) : null,
            table.Rows
        );
        if (schema.HasPartitionColumns() && scheme.Nesting is null)
        {
            return new Layout(generation, scheme, options, cells: []);
        }

        var draft = new LayoutDraft(generation, options, tableRows, partitioners);
        var planned = (await draft.PlanAsync(SizeAsync, cancellationToken)).Layout;
        await LayoutRules.RequireRoutableAsync(planned, tableRows, partitioners, cancellationToken);
        return planned;

        Task<SizeEstimate> SizeAsync(RowSource rows) =>
            rows == tableRows ? Task.FromResult(Capacity.Measured(table.Rows, table.Bytes)) : measure(rows);
    }
}
