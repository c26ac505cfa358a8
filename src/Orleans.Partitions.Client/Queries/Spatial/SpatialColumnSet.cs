using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>
/// The columns that give a row's position in space: three coordinates, and perhaps a radius. This is the form of <see
/// cref="PointColumns"/> that is sent to a silo.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.place")]
internal sealed record SpatialColumnSet(int[] Positions, CoordinateSystem System)
{
    /// <summary>The three coordinates, without the radius.</summary>
    public SpatialColumnSet Centres => this with { Positions = Positions[..3] };

    /// <summary>The named columns, or else those of the table's scheme.</summary>
    public static SpatialColumnSet Of(TableView table, IReadOnlyList<string>? names, CoordinateSystem? system)
    {
        var schema = table.Head.Schema;
        var scheme = table.Manifest.Layout.Scheme.Innermost;
        if (names is null && scheme.Coordinates is null)
        {
            throw new InvalidOptionException(
                $"The table is partitioned by {scheme.Text}, which does not place its rows in space. "
                    + "Name the columns that do, as with --at x,y,z."
            );
        }

        int[] positions = [.. names?.Select(schema.Require) ?? scheme.Columns];
        var schemeSystem = positions.Take(3).SequenceEqual(scheme.Columns.Take(3)) ? scheme.Coordinates : null;
        var columns = new SpatialColumnSet(positions, system ?? schemeSystem ?? CoordinateSystem.Cartesian);

        // Binding checks the number of the columns and their types.
        columns.Bind(schema);
        return columns;
    }

    public PointColumns Bind(Schema schema) => PointColumns.InSpace(schema, Positions, System);

    /// <summary>The same columns, numbered as they are in a scan of only some of the table.</summary>
    public SpatialColumnSet InScan(int[] scanned) =>
        this with
        {
            Positions = [.. Positions.Select(position => scanned.AsSpan().IndexOf(position))],
        };

    /// <summary>
    /// A function that gives the space in which a file's rows lie: the extent that was recorded for it, or else the
    /// bounds of its statistics.
    /// </summary>
    public Func<DataFile, Extent> ExtentReader(Schema table)
    {
        var columns = Bind(table);
        return file => Extent.Recorded(file.Extent, columns) ?? Extent.Bounded(FileStatistics.Of(file, table), columns);
    }
}
