using System.Collections.Concurrent;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;
using Orleans.Partitions.Cluster.Tests.Support;

namespace Orleans.Partitions.Cluster.Tests;

[Trait("Suite", "Long")]
public sealed class LoneSiloTests
{
    [Fact]
    public async Task SiloOnAFolder_KeepsItsPortsToItself_AndSendsTracesAndMetrics()
    {
        var received = new ConcurrentQueue<(string Path, string Body)>();
        var builder = WebApplication.CreateSlimBuilder(["--urls=http://127.0.0.1:0"]);
        builder.Logging.ClearProviders();
        await using var collector = builder.Build();
        collector.Run(
            async (HttpContext context) =>
            {
                using var body = new StreamReader(context.Request.Body, Encoding.Latin1);
                received.Enqueue((context.Request.Path, await body.ReadToEndAsync()));
            }
        );
        await collector.StartAsync();
        using var silo = new SiloProcess(
            new Dictionary<string, string>
            {
                ["OTEL_EXPORTER_OTLP_ENDPOINT"] = collector.Urls.Single(),
                ["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf",
            }
        );
        await silo.StartAsync();

        using var twin = new ChildProcess(
            "dotnet",
            [
                SiloProcess.Program,
                $"--Partitions:SiloPort={silo.Endpoint.Split(':')[1]}",
                $"--Partitions:GatewayPort={SiloProcess.FreePort()}",
                "--urls=http://127.0.0.1:0",
            ],
            silo.WorkingFolder
        );
        await twin.WaitForAsync($"cannot listen on {silo.Endpoint}");
        Assert.Equal(1, twin.WaitForExit());

        await using (
            var store = await ClusterStore.ConnectAsync(
                new ConfigurationBuilder().AddInMemoryCollection([new("Partitions:Gateways", silo.Gateway)]).Build()
            )
        )
        {
            await store.GetTable("traced-table").LoadAsync(Writers.Rows([1, 2, 3]));
        }

        silo.Process.Signal("TERM");
        Assert.Equal(0, await Task.Run(silo.Process.WaitForExit));
        Assert.Contains(received, request => request.Path == "/v1/traces" && request.Body.Contains("traced-table"));
        Assert.Contains(received, request =>
            request.Path == "/v1/metrics" && request.Body.Contains("partitions.commit.duration")
        );
    }
}
