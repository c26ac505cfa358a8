using System.Globalization;
using System.Text.Json;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Cluster.Tests.Support;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Scaling;

/// <summary>
/// A load from a client process into one, two and three silo processes on Azurite. All of them share this machine's
/// cores.
/// </summary>
internal static class ClusterBenchmark
{
    public static async Task RunAsync(Bench bench)
    {
        Report.Table("Silos", "Time", "Rows a second", "From the client", "Between silos", "Table");
        foreach (var count in Enumerable.Range(1, 3).Where(count => bench.Wants($"{count}")))
        {
            using var azurite = new Azurite();
            var settings = new Dictionary<string, string>
            {
                ["ConnectionStrings__Storage"] = await azurite.ConnectionStringAsync(),
            };
            var silos = Enumerable.Range(0, count).Select(_ => new SiloProcess(settings)).ToList();
            try
            {
                await Task.WhenAll(silos.Select(silo => silo.StartAsync()));
                await MeasureAsync(bench, silos);
            }
            finally
            {
                silos.ForEach(silo => silo.Dispose());
            }
        }
    }

    private static async Task MeasureAsync(Bench bench, List<SiloProcess> silos)
    {
        var (input, rows, client) = (bench.Flights(6_000_000), bench.Scaled(6_000_000), bench.Fresh("client.json"));
        await File.WriteAllTextAsync(
            client,
            JsonSerializer.Serialize(new { Partitions = new { Gateways = silos.Select(silo => silo.Gateway) } })
        );
        var loads = 0;
        Measurement Load() =>
            bench.Partitions(
                "load",
                $"flights{++loads}",
                input,
                "--by",
                "hash:id",
                "--count",
                "64",
                "--connect",
                client,
                "--json"
            );

        // Silos live long, so the load in which they compile their code is not counted.
        Load();
        var before = await ReceivedAsync(silos);
        var median = bench.Paired(Load)[0];
        var after = await ReceivedAsync(silos);

        var totals = bench.Partitions("aggregate", $"flights{loads}", "count", "sum:id", "--connect", client).Output;
        Report.Check(
            totals.Contains($"{rows},{rows * (rows - 1) / 2}", StringComparison.Ordinal),
            "the table has the input's ids"
        );
        using var table = JsonDocument.Parse(median.Output);
        Report.Row(
            silos.Count,
            median.Time,
            Units.Count((long)(rows / median.Seconds)),
            Units.Size((after.FromClients - before.FromClients) / bench.Runs),
            Units.Size((after.FromSilos - before.FromSilos) / bench.Runs),
            Units.Size(table.RootElement.GetProperty("bytes").GetInt64())
        );
    }

    /// <summary>The bytes of all messages that the silos have taken off the network, by Orleans' own metric.</summary>
    private static async Task<(long FromClients, long FromSilos)> ReceivedAsync(List<SiloProcess> silos)
    {
        var pages = await Task.WhenAll(silos.Select(silo => silo.Http.GetStringAsync("/metrics")));
        var sums = pages
            .SelectMany(page => page.Split('\n'))
            .Where(line =>
                line.StartsWith("orleans_messaging_received_messages_size_bytes_sum", StringComparison.Ordinal)
            )
            .ToLookup(
                line => line.Contains("SiloToSilo", StringComparison.Ordinal),
                line => double.Parse(line[(line.LastIndexOf('}') + 2)..].Split(' ')[0], CultureInfo.InvariantCulture)
            );
        Report.Check(sums.Count > 0, "the silos report the bytes they receive");
        return ((long)sums[false].Sum(), (long)sums[true].Sum());
    }
}
