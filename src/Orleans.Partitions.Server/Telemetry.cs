using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Orleans.Partitions.Server;

/// <summary>The store's metrics and traces. Every measurement is tagged with its table.</summary>
internal static class Telemetry
{
    public const string Name = "Orleans.Partitions";

    public static readonly ActivitySource Activities = new(Name);

    private static readonly Meter Meter = new(Name);

    public static readonly Counter<long> Rows = Meter.CreateCounter<long>(
        "partitions.rows",
        "{row}",
        "Rows committed by appends and loads."
    );
    public static readonly Counter<long> Bytes = Meter.CreateCounter<long>(
        "partitions.written",
        "By",
        "Bytes of data files committed, rewrites included."
    );
    public static readonly Counter<long> Splits = Meter.CreateCounter<long>(
        "partitions.splits",
        "{split}",
        "Regions that split."
    );
    public static readonly Counter<long> Merges = Meter.CreateCounter<long>(
        "partitions.merges",
        "{merge}",
        "Merges of regions."
    );
    public static readonly Counter<long> Moves = Meter.CreateCounter<long>(
        "partitions.moves",
        "{move}",
        "Partition grains that arrived by live migration."
    );
    public static readonly Counter<long> ExpiredRows = Meter.CreateCounter<long>(
        "partitions.expired",
        "{row}",
        "Rows that left by age."
    );
    public static readonly Gauge<long> Pending = Meter.CreateGauge<long>(
        "partitions.pending",
        "{row}",
        "Rows that have yet to move to their partitions."
    );

    public static readonly Histogram<double> CommitSeconds = Meter.CreateHistogram(
        "partitions.commit.duration",
        "s",
        "The time to write one commit to the log.",
        tags: null,
        new InstrumentAdvice<double>
        {
            HistogramBucketBoundaries = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10],
        }
    );

    public static KeyValuePair<string, object?> Table(string name) => new("table", name);
}
