using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Placement;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>Which silo each partition of a table belongs on. It lives on its grain's thread.</summary>
internal sealed class Homes(TableKey key, IGrainFactory grains, Silos silos, Dictionary<string, string> stored)
{
    private const int MovesAtOnce = 16;

    // A call that is lost with its silo would hold up the next round until it timed out.
    private static readonly TimeSpan Patience = 5 * Polling.Patience;
    private static readonly (long, MembershipVersion, long) Never = (-1, default, 0);

    private (long Table, MembershipVersion Cluster, long Strays) _balanced = Never;
    private long _strays;
    private HashSet<string> _retired = [];

    /// <summary>The homes by partition, as the grain stores them.</summary>
    public Dictionary<string, string> All => stored;

    /// <summary>Counts the changes to <see cref="All"/>.</summary>
    public long Changes { get; private set; }

    public Dictionary<string, long> BytesBySilo { get; private set; } = [];

    public string[] ActiveNames() => [.. silos.Active.Select(Silos.NameOf).Distinct()];

    public string Find(string partition, string[] active) =>
        stored.TryGetValue(partition, out var home) && active.Contains(home) ? home : Silos.Draw(partition, active);

    /// <inheritdoc cref="IStatisticsGrain.HomeAsync"/>
    public string Claim(string partition, string? near) => Claim(partition, near, ActiveNames());

    /// <summary>Whether a grain that is now on that silo belongs elsewhere. If so, the table is to be balanced again.</summary>
    public bool NoteIfAstray(string partition, string silo)
    {
        var isAstray = Claim(partition, near: silo) != silo;
        _strays += isAstray ? 1 : 0;
        return isAstray;
    }

    public bool IsBalanced(TableState table) => _balanced == (table.Version, silos.Version, _strays);

    /// <summary>Changes homes until the silos hold about the same bytes, and sends home, by live migration, each grain that is elsewhere.</summary>
    /// <remarks>
    /// The silos are asked where the grains are, since Orleans activates some without the director: through a stale cache, or
    /// as their silo leaves. The table counts as balanced only once a round has found them all at home.
    /// </remarks>
    public async Task BalanceAsync(TableState table)
    {
        var (moment, active) = ((table.Version, silos.Version, _strays), silos.Active);
        string[] names = [.. active.Select(Silos.NameOf).Distinct()];
        var residents = (await Task.WhenAll(active.Select(ResidentsAsync)).WaitAsync(Patience))
            .SelectMany(some => some)
            .ToList();
        var sizes = await Task.Run(() =>
            table
                .Manifest.Partitions.Where(partition => partition.Bytes > 0)
                .ToDictionary(partition => partition.Id.ToString(), partition => partition.Bytes)
        );
        ForgetRetired(table);

        // One whose home is unknown or gone stays where it is, unless balance needs it elsewhere.
        residents
            .FindAll(grain => sizes.ContainsKey(grain.Partition))
            .ForEach(grain => Claim(grain.Partition, grain.Silo, names));
        var before = sizes.Select(size => (size.Key, size.Value, stored.GetValueOrDefault(size.Key))).ToList();
        foreach (var (partition, home) in await Task.Run(() => SiloBalance.Plan(before, names)))
        {
            stored[partition] = home;
            Changes++;
        }

        BytesBySilo = sizes
            .GroupBy(size => Find(size.Key, names))
            .ToDictionary(silo => silo.Key, silo => silo.Sum(size => size.Value));
        var addresses = active.GroupBy(Silos.NameOf).ToDictionary(silo => silo.Key, silo => silo.Last());
        var moves = residents
            .Select(grain =>
                (grain.Partition, From: grain.Silo, To: stored.GetValueOrDefault(grain.Partition, grain.Silo))
            )
            .Where(move => move.To != move.From && addresses.ContainsKey(move.To))
            .ToList();
        foreach (var some in moves.Chunk(MovesAtOnce))
        {
            await Task.WhenAll(
                    some.Select(move => grains.Maintained(key, move.Partition).MoveAsync(addresses[move.To]))
                )
                .WaitAsync(Patience);
        }

        _balanced = moves.Count == 0 ? moment : Never;
    }

    private string Claim(string partition, string? near, string[] active)
    {
        if (!stored.TryGetValue(partition, out var home) || !active.Contains(home))
        {
            stored[partition] = home = near is not null && active.Contains(near) ? near : Silos.Draw(partition, active);
            Changes++;
        }

        return home;
    }

    private async Task<IEnumerable<(string Partition, string Silo)>> ResidentsAsync(SiloAddress silo)
    {
        var name = Silos.NameOf(silo);
        return (await grains.GetGrain<IResidentsGrain>(silo.ToParsableString()).ListAsync(key)).Select(partition =>
            (partition, name)
        );
    }

    // A partition must be missing twice, since a load or a merge activates its grains before it commits them.
    private void ForgetRetired(TableState table)
    {
        var missing = stored.Keys.Except(table.Manifest.Owners.Select(id => id.ToString())).ToHashSet();
        Changes += missing.Intersect(_retired).Count(stored.Remove);
        _retired = missing;
    }
}
