using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;

namespace Orleans.Partitions.SiloHost.Http;

/// <summary>Metrics are served for Prometheus. They and the traces are also sent by OTLP, but only when its endpoint is set.</summary>
internal static class Exporters
{
    private const string Ours = Server.Telemetry.Name;

    public static void AddTelemetry(this WebApplicationBuilder builder)
    {
        var telemetry = builder
            .Services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService("orleans-partitions").AddEnvironmentVariableDetector())
            .WithMetrics(metrics =>
                metrics
                    .AddMeter(Ours, "Microsoft.Orleans", "System.Runtime")
                    .AddPrometheusExporter(prometheus => prometheus.ScrapeResponseCacheDurationMilliseconds = 0)
            );
        if (!string.IsNullOrEmpty(builder.Configuration["OTEL_EXPORTER_OTLP_ENDPOINT"]))
        {
            telemetry.WithTracing(traces => traces.AddSource(Ours, "Microsoft.Orleans.Application")).UseOtlpExporter();
        }
    }
}
