using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Placement;

/// <summary>
/// The home of each partition of one table: the silo that its grain belongs on. It runs on the scheduler of the table's
/// statistics grain.
/// </summary>
internal sealed class HomeAssignments(
    TableKey key,
    IGrainFactory grains,
    SiloMembership silos,
    Dictionary<string, string> homes
)
{
    private const int MovesAtOnce = 16;

    // A call that is lost with its silo would otherwise hold up the next round until Orleans timed it out.
    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(5);

    private Conditions? _balancedUnder;
    private long _misplacedArrivals;
    private HashSet<string> _missingLastRound = [];

    /// <summary>The name of each partition's home silo, by partition id.</summary>
    public Dictionary<string, string> All => homes;

    /// <summary>Counts the changes to <see cref="All"/>.</summary>
    public long Changes { get; private set; }

    public Dictionary<string, long> BytesBySilo { get; private set; } = [];

    public string[] ActiveNames() => [.. silos.Active.Select(SiloMembership.NameOf).Distinct()];

    /// <summary>The partition's home, or the one that it would be given by default. Nothing is assigned.</summary>
    public string Find(string partition, string[] active) =>
        homes.TryGetValue(partition, out var home) && active.Contains(home)
            ? home
            : SiloMembership.PickByHash(partition, active);

    /// <inheritdoc cref="Maintenance.IStatisticsGrain.HomeAsync"/>
    public string Assign(string partition, string? near) => Assign(partition, near, ActiveNames());

    /// <summary>
    /// Notes that a partition's grain has started on that silo. Returns true if its home is elsewhere, in which case
    /// the table no longer counts as balanced.
    /// </summary>
    public bool NoteArrival(string partition, string silo)
    {
        var isMisplaced = Assign(partition, near: silo) != silo;
        _misplacedArrivals += isMisplaced ? 1 : 0;
        return isMisplaced;
    }

    public bool IsBalanced(TableState table) => _balancedUnder == ConditionsOf(table);

    /// <summary>
    /// Runs one round of balancing. It changes homes until the silos hold about the same bytes, and then migrates each
    /// grain that is not at its home.
    /// </summary>
    /// <remarks>
    /// The silos are asked which grains they hold, because Orleans activates some without the placement director:
    /// through a stale cache, or as their silo leaves. The table counts as balanced only once a round has found every
    /// grain at home.
    /// </remarks>
    public async Task BalanceAsync(TableState table)
    {
        var conditions = ConditionsOf(table);
        var active = silos.Active;
        var grainsBySilo = await Task.WhenAll(active.Select(ActiveGrainsAsync)).WaitAsync(CallTimeout);
        List<ActiveGrain> activeGrains = [.. grainsBySilo.SelectMany(some => some)];
        var sizes = await Task.Run(() => SizesOf(table));
        ForgetRetired(table);
        await ReassignAsync(sizes, activeGrains, [.. active.Select(SiloMembership.NameOf).Distinct()]);
        var moved = await SendHomeAsync(activeGrains, active);
        _balancedUnder = moved == 0 ? conditions : null;
    }

    private static Dictionary<string, long> SizesOf(TableState table) =>
        table
            .Manifest.Partitions.Where(partition => partition.Bytes > 0)
            .ToDictionary(partition => partition.Id.ToString(), partition => partition.Bytes);

    private Conditions ConditionsOf(TableState table) => new(table.Version, silos.Version, _misplacedArrivals);

    private string Assign(string partition, string? near, string[] active)
    {
        if (!homes.TryGetValue(partition, out var home) || !active.Contains(home))
        {
            home = near is not null && active.Contains(near) ? near : SiloMembership.PickByHash(partition, active);
            homes[partition] = home;
            Changes++;
        }

        return home;
    }

    private async Task<IEnumerable<ActiveGrain>> ActiveGrainsAsync(SiloAddress silo)
    {
        var partitions = await grains.GetGrain<IActivePartitionsGrain>(silo.ToParsableString()).ListAsync(key);
        var name = SiloMembership.NameOf(silo);
        return partitions.Select(partition => new ActiveGrain(partition, name));
    }

    // A partition must be missing from the table in two rounds running before its home is forgotten, because a load or
    // a merge activates its grains before it commits their files.
    private void ForgetRetired(TableState table)
    {
        var missing = homes.Keys.Except(table.Manifest.Owners.Select(id => id.ToString())).ToHashSet();
        foreach (var partition in missing.Intersect(_missingLastRound))
        {
            homes.Remove(partition);
            Changes++;
        }

        _missingLastRound = missing;
    }

    private async Task ReassignAsync(Dictionary<string, long> sizes, List<ActiveGrain> activeGrains, string[] active)
    {
        // A grain whose home is unknown or gone stays where it is, unless the balance needs it elsewhere.
        foreach (var grain in activeGrains.Where(grain => sizes.ContainsKey(grain.Partition)))
        {
            Assign(grain.Partition, grain.Silo, active);
        }

        var before = sizes.Select(size => (size.Key, size.Value, homes.GetValueOrDefault(size.Key))).ToList();
        foreach (var (partition, home) in await Task.Run(() => SiloBalance.Plan(before, active)))
        {
            homes[partition] = home;
            Changes++;
        }

        BytesBySilo = sizes
            .GroupBy(size => Find(size.Key, active))
            .ToDictionary(silo => silo.Key, silo => silo.Sum(size => size.Value));
    }

    /// <summary>Asks each grain that is away from its home to migrate there. Returns how many were asked.</summary>
    private async Task<int> SendHomeAsync(List<ActiveGrain> activeGrains, SiloAddress[] active)
    {
        // Two addresses have the same name just after a silo has restarted, and the last is the newer.
        var addresses = active.GroupBy(SiloMembership.NameOf).ToDictionary(silo => silo.Key, silo => silo.Last());
        var moves = new List<(string Partition, SiloAddress To)>();
        foreach (var (partition, silo) in activeGrains)
        {
            if (homes.TryGetValue(partition, out var home) && home != silo && addresses.TryGetValue(home, out var to))
            {
                moves.Add((partition, to));
            }
        }

        foreach (var some in moves.Chunk(MovesAtOnce))
        {
            var calls = some.Select(move => grains.Maintained(key, move.Partition).MoveAsync(move.To));
            await Task.WhenAll(calls).WaitAsync(CallTimeout);
        }

        return moves.Count;
    }

    /// <summary>What a round of balancing depends on. Another round is due when any of it changes.</summary>
    private readonly record struct Conditions(long TableVersion, MembershipVersion Membership, long MisplacedArrivals);

    private readonly record struct ActiveGrain(string Partition, string Silo);
}
