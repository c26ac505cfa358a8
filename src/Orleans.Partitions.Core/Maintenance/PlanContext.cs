using System.Collections.Immutable;
using Orleans.Partitions.Core.Maintenance.Tiers;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>What the planner must know besides the table's files.</summary>
internal sealed record PlanContext
{
    /// <summary>The paths of files to plan around: the inputs of running steps, and damaged files.</summary>
    public IReadOnlySet<string> BusyFiles { get; init; } = ImmutableHashSet<string>.Empty;

    /// <summary>
    /// Whether a region, or the root, has had no new rows for a while. In the background, only a quiet cell is merged
    /// or compacted into one file.
    /// </summary>
    public Func<Region, bool> IsQuiet { get; init; } = _ => false;

    /// <summary>Whether the root or a group has had no new rows for that long.</summary>
    public Func<Region, TimeSpan, bool> HasBeenQuietFor { get; init; } = (_, _) => false;

    public TierSizes Tiers { get; init; } = new();

    /// <summary>Whether a cell gains files so fast that it may keep more of them for now.</summary>
    public Func<Region, bool> IsFillingFast { get; init; } = _ => false;

    /// <summary>Whether steps are paid for from the write budget, so that cheap ones are to be preferred.</summary>
    public bool IsThrifty { get; init; }

    /// <summary>Whether rows have just been appended anywhere in the table.</summary>
    public bool AreRowsArriving { get; init; }

    public Urgency Urgency { get; init; }

    /// <summary>The most bytes that one drain takes from the root, or from several regions together.</summary>
    public long MaxStepBytes { get; init; } = 256 << 20;

    /// <summary>
    /// How many files must gather in a root that is not quiet before the background drains it. A lower number makes
    /// smaller files, and more joins. A silo sets it from how fast the root fills.
    /// </summary>
    public int RootFilesPerDrain { get; init; } = 128;

    /// <summary>
    /// When the settling began, as in <see cref="Table.DataFile.Added"/>. Compactions wait for the root's files up to
    /// then but not for later ones, which may never stop coming.
    /// </summary>
    public long SettleFrom { get; init; } = long.MaxValue;
}
