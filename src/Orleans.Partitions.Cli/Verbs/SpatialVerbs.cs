using System.CommandLine;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Running;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>The verbs that search by distance.</summary>
internal static class SpatialVerbs
{
    private static readonly Option<string?> To = Flag.Text("--to", "X,Y,Z", "The point to search around.").Required();
    private static readonly Option<string?> Count = Flag.Text("--k", "N", "The number of rows.").Required();
    private static readonly Option<bool> Unique = Flag.Switch("--unique", "Count rows at the same place once.");
    private static readonly Option<string?> Radius = Flag.Text("--radius", "R", "The greatest distance within a pair.")
        .Required();
    private static readonly Option<string?> RightAt = Flag.Text(
        "--right-at",
        "X,Y,Z[,R]",
        "--at for the second table."
    );
    private static readonly Option<string?> RightCoordinates = Flag.Choice(
        "--right-coords",
        "--coords for the second table.",
        "cartesian",
        "spherical"
    );

    public static Verb Nearest() =>
        new Verb("nearest", "Prints the rows nearest to a point, with their distance.", Access.Read, NearestAsync)
        {
            Example = "tables/stars --to 40,30,-20 --k 5",
        }.With([
            StoreFlags.Table,
            To,
            Count,
            Unique,
            QueryFlags.At,
            QueryFlags.Coordinates,
            QueryFlags.Columns,
            .. QueryFlags.Common,
            .. OutputFlags.Rows,
        ]);

    public static Verb Crossmatch() =>
        new Verb(
            "crossmatch",
            "Prints all pairs of rows within a distance of each other.",
            Access.Read,
            CrossmatchAsync
        )
        {
            Example = "tables/stars tables/stars --radius 0.5 --where \"mag < 8\"",
        }.With([
            QueryFlags.Left,
            QueryFlags.Right,
            Radius,
            QueryFlags.At,
            QueryFlags.Coordinates,
            RightAt,
            RightCoordinates,
            .. QueryFlags.TwoTables,
            .. OutputFlags.Rows,
        ]);

    private static Task NearestAsync(Session session)
    {
        var line = session.Line;
        if (line.Numbers(To) is not [var x, var y, var z])
        {
            throw new InvalidOptionException("--to takes three numbers, as in --to 1,2.5,-3.");
        }

        var count = line.Int(Count, 1)!.Value;
        var options = QueryFlags.Read(
            line,
            new NearestOptions
            {
                Unique = line.GetValue(Unique),
                Columns = line.List(QueryFlags.Columns),
                SpatialColumns = line.List(QueryFlags.At),
                Coordinates = line.Member<CoordinateSystem>(QueryFlags.Coordinates),
            }
        );
        return session.QueryAsync(table => table.NearestAsync(x, y, z, count, options, session.Cancellation));
    }

    private static Task CrossmatchAsync(Session session)
    {
        var line = session.Line;
        var radius = line.Number(Radius)!.Value;
        var options = QueryFlags.ReadBoth(
            line,
            new CrossMatchOptions
            {
                SpatialColumns = line.List(QueryFlags.At),
                Coordinates = line.Member<CoordinateSystem>(QueryFlags.Coordinates),
                RightSpatialColumns = line.List(RightAt),
                RightCoordinates = line.Member<CoordinateSystem>(RightCoordinates),
            }
        );
        return session.QueryAsync((left, right) => left.CrossMatchAsync(right, radius, options, session.Cancellation));
    }
}
