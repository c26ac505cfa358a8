using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>A table, and the columns that a query reads as its coordinates.</summary>
internal sealed record PlacedTable(TableView View, SpatialColumnSet Coordinates)
{
    private const int SampleRows = 10_000;

    /// <summary>Warns of spherical coordinates whose angles are out of range.</summary>
    /// <param name="run">Runs a plan. A sample is read only if the log has no statistics for theta.</param>
    /// <param name="cancellationToken">Stops the reading.</param>
    public async Task<IReadOnlyList<string>> WarningsAsync(
        Func<QueryPlan, RowSource> run,
        CancellationToken cancellationToken
    )
    {
        var columns = Coordinates.Centres.Bind(View.Head.Schema);
        var angles = Angles.Of(View.Manifest.Files, View.Head.Schema, columns);
        if (columns.IsSpherical && !angles.KnowsTheta)
        {
            string[] names = [.. columns.Fields.Select(field => field.Name)];
            var table = new QueryTable(View, new RowFilter(Where: null), Partitioners.None);
            var sample = run(
                ReadPlans.Read(table, new ReadOptions { Columns = [.. names.Distinct()], Limit = SampleRows })
            );
            await foreach (var batch in sample.ReadAsync(cancellationToken).ConfigureAwait(false))
            {
                using (batch)
                {
                    using var points = columns.Read([.. names.Select(name => batch.Column(name))]);
                    angles = angles.Union(Angles.Of(points));
                }
            }
        }

        return angles.Warnings(columns);
    }
}
