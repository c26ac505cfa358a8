using System.CommandLine;
using System.Globalization;
using Orleans.Partitions.Benchmarks.Adopting;
using Orleans.Partitions.Benchmarks.Changes;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Benchmarks.Loading;
using Orleans.Partitions.Benchmarks.Queries;
using Orleans.Partitions.Benchmarks.Scaling;
using Orleans.Partitions.Benchmarks.Streaming;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;

// The peers run as whole processes too, which are this program started again.
switch (args)
{
    case [DuckProcess.Verb, var sql]:
        return DuckProcess.Execute(sql);
    case [Floor.Verb, var input, var folder]:
        return await Floor.CopyAsync(input, folder);
}

var data = new Option<string>("--data")
{
    Description = "The folder that keeps the generated inputs and takes the outputs.",
    DefaultValueFactory = _ => Repository.Path("artifacts/benchmarks"),
    Recursive = true,
};
var scale = new Option<double>("--scale")
{
    Description = "The share of each workload to run, for a quick trial.",
    DefaultValueFactory = _ => 1,
    Recursive = true,
};
var runs = new Option<int>("--runs")
{
    Description = "The number of paired runs.",
    DefaultValueFactory = _ => 5,
    Recursive = true,
};
var only = new Option<string[]>("--only") { Description = "Runs only the cases of this name.", Recursive = true };
var tool = new Option<string>("--tool")
{
    Description = "The partitions program to measure.",
    DefaultValueFactory = _ => Tool.Path,
    Recursive = true,
};

var other = new Argument<string>("other") { Description = "The partitions program of another build." };

var root = new RootCommand("Benchmarks of Orleans.Partitions. Each prints Markdown tables of medians.")
{
    data,
    scale,
    runs,
    only,
    tool,
};
Add("generate", "Makes the inputs of the four workloads, and measures nothing.", LoadBenchmark.GenerateAsync);
Add(
    "load",
    "The four workloads, against DuckDB and against the floor of not partitioning at all.",
    LoadBenchmark.RunAsync
);
AddWithLine("compare", "The four workloads, against another build of the command.", (bench, line) =>
        LoadBenchmark.CompareAsync(bench, Path.GetFullPath(line.GetValue(other)))
    )
    .Add(other);
Add(
    "schemes",
    "A range load and a load with a band, against a hash load with as many partitions.",
    SchemeBenchmark.RunAsync
);
Add("sorted", "A sorted load against DuckDB, and the bytes that a lookup then reads.", SortedBenchmark.RunAsync);
Add("adopt", "Adopting 20,000 small files, against DuckDB rewriting them.", AdoptBenchmark.RunAsync);
Add("sizers", "The error and the cost of each sizer.", SizerBenchmark.RunAsync);
Add("memory", "Peak memory and time under --memory 256MiB, on 24 and 240 million rows.", MemoryBenchmark.RunAsync);
Add("partitions", "The cost of each partition, from 1,000 to 50,000.", PartitionCountBenchmark.RunAsync);
Add(
    "cluster",
    "A load into one, two and three silo processes, with the bytes that cross between them.",
    ClusterBenchmark.RunAsync
);
Add(
    "streaming",
    "Eight writers of small batches: throughput against DuckDB, bytes written, and latency during a repartition.",
    StreamingBenchmark.RunAsync
);
Add(
    "budget",
    "The bytes written for five small appends, and written and kept by a stream that grows a table to 2 GB.",
    BudgetBenchmark.RunAsync
);
Add(
    "upserts",
    "Scattered keys against DuckDB's rewrite, a stream of small upserts, and 24 million keys in bounded memory.",
    UpsertBenchmark.RunAsync
);
Add("year", "A simulated year of a trickle, a stream and a daily load on a table of 1 TB.", YearBenchmark.RunAsync);
Add(
    "only-new",
    "A year of hourly loads of new files, a million in all: their record, and one more load.",
    OnlyNewBenchmark.RunAsync
);
Add("history", "Opening a table of 10,000 commits, against one of 100.", HistoryBenchmark.RunAsync);
Add(
    "days",
    "400 days with late rows into two levels: bytes written, and the cost of an append.",
    DaysBenchmark.RunAsync
);
Add(
    "queries",
    "An aggregate and a join by the partition key, against round-robin tables and DuckDB.",
    KeyedBenchmark.RunAsync
);
Add("spatial", "The bytes that a search reads, and the growth of a cross-match.", SpatialBenchmark.RunAsync);
Add("startup", "describe and a small load, against an empty .NET program.", StartupBenchmark.RunAsync);
return await root.Parse(args).InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null });

void Add(string name, string description, Func<Bench, Task> run) =>
    AddWithLine(name, description, (bench, _) => run(bench));

Command AddWithLine(string name, string description, Func<Bench, ParseResult, Task> run)
{
    var command = new Command(name, description);
    command.SetAction(async line =>
    {
        using var bench = new Bench(
            Path.GetFullPath(line.GetValue(data)),
            line.GetValue(scale),
            line.GetValue(runs),
            line.GetValue(only),
            Path.GetFullPath(line.GetValue(tool))
        );
        await run(bench, line);
    });
    root.Add(command);
    return command;
}
