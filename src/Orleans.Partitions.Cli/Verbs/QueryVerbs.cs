using System.CommandLine;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Output;
using Orleans.Partitions.Cli.Running;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>The verbs that select, aggregate and join rows.</summary>
internal static class QueryVerbs
{
    private static readonly Option<string?> Within = Flag.Text(
        "--within",
        "WINDOW",
        "point:x,y,z, sphere:x,y,z,r, shell:x,y,z,r0,r1 or box:x0,y0,z0,x1,y1,z1.",
        "point:",
        "sphere:",
        "shell:",
        "box:"
    );
    private static readonly Option<string?> Partition = Flag.Text(
        "--partition",
        "INDEX",
        "Only this partition, numbered as describe shows."
    );
    private static readonly Option<string?> OrderBy = Flag.Text(
        "--order-by",
        "COLS",
        "Sort by these columns. COL:desc sorts downwards."
    );
    private static readonly Option<string?> Limit = Flag.Text("--limit", "N", "Stop after this many rows.");
    private static readonly Option<string?> GroupBy = Flag.Text(
        "--group-by",
        "COLS",
        "The keys: columns, or hour(COL), day(COL), month(COL) or year(COL). Without them the table is one group."
    );
    private static readonly Option<string?> On = Flag.Text("--on", "COLS", "The columns that must be equal.")
        .Required();
    private static readonly Option<string?> RightOn = Flag.Text(
        "--right-on",
        "COLS",
        "The right table's names for them, if they differ."
    );
    private static readonly Option<string?> Type = Flag.Choice(
        "--type",
        "The kind of join. The default is inner.",
        "inner",
        "left",
        "right",
        "full"
    );
    private static readonly Argument<string[]> Aggregates = new("AGG")
    {
        Description = "count, sum:COL, min:COL, max:COL or avg:COL.",
        Arity = ArgumentArity.OneOrMore,
    };

    public static Verb Files() =>
        new Verb("files", "Lists a table's live files, for other programs to read.", Access.Log, FilesAsync)
        {
            Example = "tables/orders --where \"country = 'JP'\"",
        }.With(
            StoreFlags.Table,
            QueryFlags.Where,
            QueryFlags.Parameter,
            Within,
            QueryFlags.At,
            QueryFlags.Coordinates,
            Partition,
            QueryFlags.Version,
            AsOfFlags.AsOf,
            QueryFlags.Explain
        );

    public static Verb Read() =>
        new Verb("read", "Prints a table's rows.", Access.Read, ReadAsync)
        {
            Example = "tables/orders --where \"country = 'JP' AND total > 100\" --order-by total:desc --limit 5",
        }.With([
            StoreFlags.Table,
            .. QueryFlags.Common,
            Within,
            QueryFlags.At,
            QueryFlags.Coordinates,
            QueryFlags.Columns,
            Partition,
            OrderBy,
            Limit,
            QueryFlags.Shuffle,
            .. OutputFlags.Rows,
        ]);

    public static Verb Aggregate() =>
        new Verb("aggregate", "Counts, sums and averages by key.", Access.Read, AggregateAsync)
        {
            Example = "tables/orders --group-by country count sum:quantity avg:total --explain",
        }.With([
            StoreFlags.Table,
            Aggregates,
            GroupBy,
            TimeKeyFlags.Zone,
            OrderBy,
            Limit,
            .. QueryFlags.Common,
            QueryFlags.Shuffle,
            .. OutputFlags.Rows,
        ]);

    public static Verb Join() =>
        new Verb("join", "Joins two tables, with no shuffle if they are partitioned alike.", Access.Read, JoinAsync)
        {
            Example = "tables/orders tables/products --on product --output tables/joined.parquet",
        }.With([QueryFlags.Left, QueryFlags.Right, On, RightOn, Type, .. QueryFlags.TwoTables, .. OutputFlags.Rows]);

    private static ReadOptions Selection(ParseResult line) =>
        QueryFlags.Read(
            line,
            new ReadOptions
            {
                Columns = line.List(QueryFlags.Columns),
                Partition = line.Int(Partition, 0),
                OrderBy = line.List(OrderBy),
                Limit = line.Long(Limit, 0),
                Within = line.GetValue(Within),
                SpatialColumns = line.List(QueryFlags.At),
                Coordinates = line.Member<CoordinateSystem>(QueryFlags.Coordinates),
            }
        );

    private static async Task FilesAsync(Session session)
    {
        var options = Selection(session.Line);
        var table = await session.TableAsync();
        var files = await table.FilesAsync(options, session.Cancellation);
        session.Terminal.PrintData(files.Files);
        if (files.DeletedRows > 0)
        {
            session.Warn([VectorText.OfListedFiles(files.DeletedRows)]);
        }

        session.Explain(files.Explanation);
    }

    private static Task ReadAsync(Session session)
    {
        var options = Selection(session.Line);
        return session.QueryAsync(table => table.ReadAsync(options, session.Cancellation));
    }

    private static Task AggregateAsync(Session session)
    {
        var line = session.Line;
        var keys = line.List(GroupBy) ?? [];
        var aggregates = line.GetRequiredValue(Aggregates);
        var options = QueryFlags.Read(
            line,
            new AggregateOptions
            {
                OrderBy = line.List(OrderBy),
                Limit = line.Long(Limit, 0),
                Zone = line.GetValue(TimeKeyFlags.Zone),
            }
        );
        return session.QueryAsync(table => table.AggregateAsync(keys, aggregates, options, session.Cancellation));
    }

    private static Task JoinAsync(Session session)
    {
        var line = session.Line;
        var keys = line.List(On)!;
        var options = QueryFlags.ReadBoth(
            line,
            new JoinOptions { Type = line.Member<JoinType>(Type) ?? JoinType.Inner, RightOn = line.List(RightOn) }
        );
        return session.QueryAsync((left, right) => left.JoinAsync(right, keys, options, session.Cancellation));
    }
}
