namespace Orleans.Partitions.Testing.Simulation;

/// <summary>How rows arrive. Each pause and each size is drawn from half to one and a half times its mean.</summary>
/// <param name="Name">Its name in reports.</param>
/// <param name="Pause">The mean time between two writes.</param>
/// <param name="Bytes">The mean size of a write.</param>
/// <param name="IsLoad">Whether a write is a load, which waits for its own upkeep, and not an append.</param>
public sealed record Workload(string Name, TimeSpan Pause, long Bytes, bool IsLoad = false)
{
    public static IReadOnlyList<Workload> All { get; } =
    [
        new("trickle", TimeSpan.FromMinutes(20), 100_000),
        // Each of these two doubles a table of 1 TB in a year.
        new("stream", TimeSpan.FromMinutes(5), 10_000_000),
        new("daily load", TimeSpan.FromDays(1), 2_880_000_000, IsLoad: true),
    ];
}
