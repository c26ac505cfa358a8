using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;

namespace Orleans.Partitions.SiloHost.Http;

/// <summary>Serves metrics for Prometheus, and sends metrics and traces to an OTLP endpoint if one is set.</summary>
internal static class TelemetrySetup
{
    private const string StoreTelemetry = Server.Telemetry.Name;

    public static void AddTelemetry(this WebApplicationBuilder builder)
    {
        var telemetry = builder
            .Services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService("orleans-partitions").AddEnvironmentVariableDetector())
            .WithMetrics(metrics =>
                metrics
                    .AddMeter(StoreTelemetry, "Microsoft.Orleans", "System.Runtime")
                    .AddPrometheusExporter(prometheus => prometheus.ScrapeResponseCacheDurationMilliseconds = 0)
            );
        if (!string.IsNullOrEmpty(builder.Configuration["OTEL_EXPORTER_OTLP_ENDPOINT"]))
        {
            telemetry
                .WithTracing(traces => traces.AddSource(StoreTelemetry, "Microsoft.Orleans.Application"))
                .UseOtlpExporter();
        }
    }
}
