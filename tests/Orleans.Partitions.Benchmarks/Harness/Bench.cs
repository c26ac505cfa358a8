namespace Orleans.Partitions.Benchmarks.Harness;

/// <summary>The settings of one benchmark command, its cached inputs and its scratch space.</summary>
internal sealed class Bench(string dataFolder, double scale, int runs, string[] only, string tool) : IDisposable
{
    private readonly string _scratch = Directory
        .CreateDirectory(Path.Combine(dataFolder, $"scratch-{Environment.ProcessId}"))
        .FullName;

    public int Runs => runs;

    public string Tool => tool;

    public string DataFolder => dataFolder;

    /// <summary>Whether <c>--only</c> lets the case run.</summary>
    public bool Wants(string name) => only is null or [] || only.Contains(name);

    /// <summary>A workload's full size, after <c>--scale</c>.</summary>
    public long Scaled(long count) => Math.Max(1, (long)(count * scale));

    /// <summary>A scratch path with nothing at it.</summary>
    public string Fresh(string name)
    {
        var path = Path.Combine(_scratch, name);
        if (Directory.Exists(path))
        {
            Directory.Delete(path, recursive: true);
        }

        File.Delete(path);
        return path;
    }

    /// <summary>
    /// A CSV or Parquet file of the query's rows, which DuckDB makes once. The name must tell its size.
    /// </summary>
    public string Input(string name, Func<string> query)
    {
        var path = Path.Combine(dataFolder, name);
        if (!File.Exists(path))
        {
            Console.Error.WriteLine($"Making {path}");
            var unfinished = Fresh(name);
            Duck.Execute($"COPY ({query()}) TO {Duck.Quote(unfinished)}");
            File.Move(unfinished, path, overwrite: true);
        }

        return path;
    }

    /// <summary>Runs the <c>partitions</c> command.</summary>
    public Measurement Partitions(params string[] arguments) => Measurement.Of(tool, arguments);

    /// <summary>The live files of a table.</summary>
    public string[] Files(string table) =>
        Partitions("files", table)
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    /// <summary>
    /// Runs the contenders in turn, so that a change in the machine's speed touches all alike, and gives each one's
    /// medians.
    /// </summary>
    public Measurement[] Paired(params Func<Measurement>[] contenders)
    {
        var rounds = Enumerable
            .Range(0, runs)
            .Select(_ => contenders.Select(contender => contender()).ToList())
            .ToList();
        return
        [
            .. contenders.Select((_, contender) => Measurement.Median([.. rounds.Select(round => round[contender])])),
        ];
    }

    public void Dispose() => Directory.Delete(_scratch, recursive: true);
}
