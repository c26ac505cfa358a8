using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>The columns that place a table's rows in a query, as <see cref="PointColumns"/> are sent to a silo.</summary>
[GenerateSerializer, Immutable, Alias("partitions.place")]
internal sealed record Place(int[] Positions, CoordinateSystem System)
{
    /// <summary>The same without a radius.</summary>
    public Place Centres => this with { Positions = Positions[..3] };

    /// <summary>The named columns, or else those of the table's scheme.</summary>
    public static Place Of(TableView table, IReadOnlyList<string>? names, CoordinateSystem? system)
    {
        var (schema, scheme) = (table.Head.Schema, table.Manifest.Layout.Scheme);
        int[] positions =
            names is not null ? [.. names.Select(schema.Require)]
            : scheme.Coordinates is not null ? [.. scheme.Columns]
            : throw new InvalidOptionException(
                $"The table is partitioned by {scheme.Text}, which does not place its rows in space. Name the columns that do, as with --at x,y,z."
            );
        var schemeSystem = positions.Take(3).SequenceEqual(scheme.Columns.Take(3)) ? scheme.Coordinates : null;
        var place = new Place(positions, system ?? schemeSystem ?? CoordinateSystem.Cartesian);
        place.Bind(schema);
        return place;
    }

    public PointColumns Bind(Schema schema) => PointColumns.InSpace(schema, Positions, System);

    /// <summary>The same columns in a scan of some of the table's.</summary>
    public Place Among(int[] scanned) =>
        this with
        {
            Positions = [.. Positions.Select(position => scanned.AsSpan().IndexOf(position))],
        };

    /// <summary>Tells where a file's rows can be, by what it recorded or else by its statistics.</summary>
    public Func<DataFile, Extent> Extents(Schema table)
    {
        var columns = Bind(table);
        return file => Extent.Recorded(file.Extent, columns) ?? Extent.Bounded(FileStatistics.Of(file, table), columns);
    }
}
