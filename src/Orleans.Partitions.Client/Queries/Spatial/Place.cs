using Apache.Arrow;
using Orleans.Partitions.Contracts;
using Orleans.Partitions.Files;
using Orleans.Partitions.Filters;
using Orleans.Partitions.Geometry;
using Orleans.Partitions.Queries.Operators;
using Orleans.Partitions.Schemas;

namespace Orleans.Partitions.Queries.Spatial;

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
        return file =>
            Extent.Recorded(file.Extent, columns)
            ?? Extent.Bounded(StatisticsJson.Read(file.Statistics, table), columns);
    }
}

/// <summary>The rows that pass a condition and touch a window.</summary>
[GenerateSerializer, Immutable, Alias("partitions.window-filter")]
internal sealed record WindowFilter(string? Where, string Within, Place Place) : RowFilter(Where)
{
    /// <summary>The filter of any query's options.</summary>
    public static RowFilter Of(QueryOptions options, TableView table) =>
        options switch
        {
            ReadOptions { Within: { } within } read => new WindowFilter(
                options.Where,
                within,
                Place.Of(table, read.SpatialColumns, read.Coordinates)
            ),
            ReadOptions { SpatialColumns: not null } or ReadOptions { Coordinates: not null } =>
                throw new InvalidOptionException(
                    "Spatial columns and coordinates only tell how a window is tested. Give one with --within, or leave them out."
                ),
            _ => new RowFilter(options.Where),
        };

    public override Predicate? Bind(Schema table) =>
        Predicate.And(base.Bind(table), new WindowPredicate(Window.Parse(Within), Place.Bind(table)));

    public override Func<DataFile, bool> BindFiles(TableView table)
    {
        var (window, columns) = (Window.Parse(Within), Place.Bind(table.Head.Schema));
        return file => Extent.Recorded(file.Extent, columns) is not { } extent || window.MayTouch(extent);
    }
}
