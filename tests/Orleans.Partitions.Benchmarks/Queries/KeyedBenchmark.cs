using System.Diagnostics;
using Orleans.Partitions.Benchmarks.Harness;

namespace Orleans.Partitions.Benchmarks.Queries;

/// <summary>An aggregate and a join on tables partitioned by their key, against round-robin tables and against DuckDB on the same files.</summary>
internal static class KeyedBenchmark
{
    private const int Count = 64;

    public static async Task RunAsync(Bench bench)
    {
        var (rows, keys, folder) = (bench.Scaled(20_000_000), bench.Scaled(5_000_000), bench.Fresh("keyed"));
        var inputs = new Dictionary<string, string>
        {
            ["orders"] = bench.Input($"orders-{rows}.parquet", () =>
                $"SELECT range AS id, (hash(range) % {keys})::BIGINT AS customer, (hash(range, 1) % 40000) / 4 AS total FROM range({rows})"),
            ["customers"] = bench.Input($"customers-{keys}.parquet", () =>
                $"SELECT range AS customer, (hash(range, 2) % 1000)::INTEGER AS region FROM range({keys}) ORDER BY hash(range)"),
        };
        foreach (var (name, input) in inputs)
        {
            bench.Partitions("load", Table(name, "keyed"), input, "--by", "hash:customer", "--count", $"{Count}");
            bench.Partitions("load", Table(name, "dealt"), input, "--by", "round-robin", "--count", $"{Count}");
        }

        var (orders, customers) = (Duck.Files(bench.Files(Table("orders", "keyed"))), Duck.Files(bench.Files(Table("customers", "keyed"))));
        await using var store = EmbeddedStore.Open(folder, new EmbeddedOptions { ReadOnly = true });
        Query[] queries =
        [
            new(
                "aggregate",
                $"SELECT customer, count(*) AS count, sum(total) AS sum_total FROM {orders} GROUP BY customer",
                "customer, count, sum_total",
                kind => ["aggregate", Table("orders", kind), "--group-by", "customer", "count", "sum:total"],
                kind => store.GetTable($"orders-{kind}").AggregateAsync(["customer"], ["count", "sum:total"])),
            new(
                "join",
                $"FROM {orders} o JOIN {customers} c USING (customer)",
                "id, customer, total, region",
                kind => ["join", Table("orders", kind), Table("customers", kind), "--on", "customer"],
                kind => store.GetTable($"orders-{kind}").JoinAsync(store.GetTable($"customers-{kind}"), ["customer"])),
        ];

        Report.Table("Query", "Measured", "By the key", "Round-robin", "Gain", "DuckDB", "Over DuckDB's");
        foreach (var query in queries)
        {
            if (bench.Wants(query.Name) || bench.Wants($"{query.Name}-sdk"))
            {
                Print(query, "in a running process", InProcess(bench, query));
            }

            if (bench.Wants(query.Name) || bench.Wants($"{query.Name}-command"))
            {
                Print(query, "whole process, to Parquet", AsCommand(bench, query));
            }
        }

        string Table(string name, string kind) => Path.Combine(folder, $"{name}-{kind}");
    }

    /// <summary>We hand every row to the caller. DuckDB only has to find each column's maximum, which keeps it from dropping any.</summary>
    private static Measurement[] InProcess(Bench bench, Query query)
    {
        var duck = $"SELECT count(*), max(COLUMNS(*)) FROM ({query.Sql})";
        var expected = (long)Duck.Query(duck)[0][0];
        Func<Measurement>[] contenders = [() => Timed(() => Read("keyed")), () => Timed(() => Read("dealt")), () => Timed(() => Duck.Execute(duck))];
        Read("keyed");
        Read("dealt");
        return bench.Paired(contenders);

        void Read(string kind) => Report.Check(CountAsync(kind).GetAwaiter().GetResult() == expected, $"the {query.Name} has as many rows as DuckDB's");

        async Task<long> CountAsync(string kind) => await (await query.Run(kind)).CountByReadingAsync();

        static Measurement Timed(Action run)
        {
            var started = Stopwatch.GetTimestamp();
            run();
            return new Measurement(Stopwatch.GetElapsedTime(started).TotalSeconds, PeakBytes: 0, Output: "", Errors: "");
        }
    }

    private static Measurement[] AsCommand(Bench bench, Query query)
    {
        string[] outputs = [bench.Fresh("keyed.parquet"), bench.Fresh("dealt.parquet"), bench.Fresh("duck.parquet")];
        var medians = bench.Paired(
            () => bench.Partitions([.. query.Arguments("keyed"), "--output", bench.Fresh("keyed.parquet")]),
            () => bench.Partitions([.. query.Arguments("dealt"), "--output", bench.Fresh("dealt.parquet")]),
            () => DuckProcess.Run($"COPY ({query.Sql}) TO {Duck.Quote(bench.Fresh("duck.parquet"))}"));
        Report.Check(outputs.Select(output => Inputs.Fingerprint(Duck.Files(output), query.Columns)).Distinct().Count() == 1, $"the {query.Name} gives DuckDB's rows");
        return medians;
    }

    private static void Print(Query query, string how, Measurement[] medians)
    {
        var (keyed, dealt, duck) = (medians[0], medians[1], medians[2]);
        Report.Row(query.Name, how, keyed.Time, dealt.Time, Report.Ratio(dealt.Seconds, keyed.Seconds), duck.Time, Report.Ratio(keyed.Seconds, duck.Seconds));
    }

    private sealed record Query(string Name, string Sql, string Columns, Func<string, string[]> Arguments, Func<string, Task<QueryResult>> Run);
}
