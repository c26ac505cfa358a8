using System.Diagnostics;
using Orleans.Partitions.Benchmarks.Harness;

namespace Orleans.Partitions.Benchmarks.Queries;

/// <summary>
/// Times an aggregate and joins on tables that are partitioned by their key. It compares them with round-robin tables,
/// and with DuckDB on the same files.
/// </summary>
internal static class KeyedBenchmark
{
    private const int Count = 64;

    public static async Task RunAsync(Bench bench)
    {
        var rows = bench.Scaled(20_000_000);
        var keys = bench.Scaled(5_000_000);
        var folder = bench.Fresh("keyed");
        var orders = Load(
            "orders",
            "customer",
            rows,
            $"SELECT range AS id, (hash(range) % {keys})::BIGINT AS customer, "
                + $"(hash(range, 1) % 40000) / 4 AS total FROM range({rows})"
        );
        var customers = Load(
            "customers",
            "customer",
            keys,
            $"SELECT range AS customer, (hash(range, 2) % 1000)::INTEGER AS region "
                + $"FROM range({keys}) ORDER BY hash(range)"
        );
        var bills = Load(
            "bills",
            "id",
            rows,
            $"SELECT range AS id, (hash(range, 3) % 40000) / 4 AS due FROM range({rows})"
        );
        var payments = Load(
            "payments",
            "id",
            rows,
            $"SELECT range AS id, (hash(range, 4) % 40000) / 4 AS paid FROM range({rows}) ORDER BY hash(range)"
        );
        await using var store = EmbeddedStore.Open(folder, new EmbeddedOptions { ReadOnly = true });
        Query[] queries =
        [
            new(
                "aggregate",
                $"SELECT customer, count(*) AS count, sum(total) AS sum_total FROM {orders} GROUP BY customer",
                "customer, count, sum_total",
                kind => ["aggregate", Table("orders", kind), "--group-by", "customer", "count", "sum:total"],
                kind => store.GetTable($"orders-{kind}").AggregateAsync(["customer"], ["count", "sum:total"])
            ),
            Join(
                "join-many-to-one",
                ("orders", orders),
                ("customers", customers),
                "customer",
                "id, customer, total, region"
            ),
            Join("join-one-to-one", ("bills", bills), ("payments", payments), "id", "id, due, paid"),
        ];

        Report.Table("Query", "Measured", "By the key", "Round-robin", "Gain", "DuckDB", "Over DuckDB's");
        foreach (var query in queries)
        {
            if (bench.Wants(query.Name) || bench.Wants("sdk"))
            {
                Print(query, "in a running process", InProcess(bench, query));
            }

            if (bench.Wants(query.Name) || bench.Wants("command"))
            {
                Print(query, "whole process, to Parquet", AsCommand(bench, query));
            }
        }

        string Table(string name, string kind) => Path.Combine(folder, $"{name}-{kind}");

        // Loads one input twice, by its key and round-robin. Returns the SQL that reads the files of the first.
        string Load(string name, string key, long count, string sql)
        {
            var input = bench.Input($"{name}-{count}.parquet", () => sql);
            bench.Partitions("load", Table(name, "keyed"), input, "--by", $"hash:{key}", "--count", $"{Count}");
            bench.Partitions("load", Table(name, "round-robin"), input, "--by", "round-robin", "--count", $"{Count}");
            return Duck.Files(bench.Files(Table(name, "keyed")));
        }

        Query Join(
            string name,
            (string Name, string Files) left,
            (string Name, string Files) right,
            string key,
            string columns
        ) =>
            new(
                name,
                $"FROM {left.Files} l JOIN {right.Files} r USING ({key})",
                columns,
                kind => ["join", Table(left.Name, kind), Table(right.Name, kind), "--on", key],
                kind => store.GetTable($"{left.Name}-{kind}").JoinAsync(store.GetTable($"{right.Name}-{kind}"), [key])
            );
    }

    /// <summary>
    /// Our query returns every row to the caller. DuckDB only has to find each column's maximum, which is enough to
    /// keep it from skipping any row or column.
    /// </summary>
    private static Measurement[] InProcess(Bench bench, Query query)
    {
        var duck = $"SELECT count(*), max(COLUMNS(*)) FROM ({query.Sql})";
        var expected = (long)Duck.Query(duck)[0][0];
        Func<Measurement>[] contenders =
        [
            () => Timed(() => Read("keyed")),
            () => Timed(() => Read("round-robin")),
            () => Timed(() => Duck.Execute(duck)),
        ];
        Read("keyed");
        Read("round-robin");
        return bench.Paired(contenders);

        void Read(string kind) =>
            Report.Check(
                CountAsync(kind).GetAwaiter().GetResult() == expected,
                $"the {query.Name} has as many rows as DuckDB's"
            );

        async Task<long> CountAsync(string kind) => await (await query.Run(kind)).CountByReadingAsync();

        static Measurement Timed(Action run)
        {
            var started = Stopwatch.GetTimestamp();
            run();
            return new Measurement(
                Stopwatch.GetElapsedTime(started).TotalSeconds,
                PeakBytes: 0,
                Output: "",
                Errors: ""
            );
        }
    }

    private static Measurement[] AsCommand(Bench bench, Query query)
    {
        string[] outputs =
        [
            bench.Fresh("keyed.parquet"),
            bench.Fresh("round-robin.parquet"),
            bench.Fresh("duck.parquet"),
        ];
        var medians = bench.Paired(
            () => bench.Partitions([.. query.Arguments("keyed"), "--output", bench.Fresh("keyed.parquet")]),
            () => bench.Partitions([.. query.Arguments("round-robin"), "--output", bench.Fresh("round-robin.parquet")]),
            () => DuckProcess.Run($"COPY ({query.Sql}) TO {Duck.Quote(bench.Fresh("duck.parquet"))}")
        );
        Report.Check(
            outputs.Select(output => Inputs.Fingerprint(Duck.Files(output), query.Columns)).Distinct().Count() == 1,
            $"the {query.Name} gives DuckDB's rows"
        );
        return medians;
    }

    private static void Print(Query query, string how, Measurement[] medians)
    {
        var (keyed, roundRobin, duck) = (medians[0], medians[1], medians[2]);
        Report.Row(
            query.Name,
            how,
            keyed.Time,
            roundRobin.Time,
            Report.Ratio(roundRobin.Seconds, keyed.Seconds),
            duck.Time,
            Report.Ratio(keyed.Seconds, duck.Seconds)
        );
    }

    private sealed record Query(
        string Name,
        string Sql,
        string Columns,
        Func<string, string[]> Arguments,
        Func<string, Task<QueryResult>> Run
    );
}
