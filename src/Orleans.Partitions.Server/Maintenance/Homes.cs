using Orleans.Partitions.Contracts;
using Orleans.Partitions.Server.Calls;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Placement;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>Which silo each partition of a table belongs on. It lives on its grain's thread.</summary>
internal sealed class Homes(TableKey key, IGrainFactory grains, Silos silos, Dictionary<string, string> stored)
{
    private const int MovesAtOnce = 16;

    private (long Table, MembershipVersion Cluster) _balanced = (-1, default);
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
    public string Claim(string partition, string? near)
    {
        var active = ActiveNames();
        if (!stored.TryGetValue(partition, out var home) || !active.Contains(home))
        {
            stored[partition] = home = near is not null && active.Contains(near) ? near : Silos.Draw(partition, active);
            Changes++;
        }

        return home;
    }

    public bool IsBalanced(TableState table) => _balanced == (table.Version, silos.Version);

    /// <summary>Moves partition grains, by live migration, until the silos hold about the same bytes.</summary>
    public async Task BalanceAsync(TableState table)
    {
        var (moment, active) = ((table.Version, silos.Version), silos.Active);
        string[] names = [.. active.Select(Silos.NameOf).Distinct()];
        var sizes = await Task.Run(() => table.Manifest.Partitions.Where(partition => partition.Bytes > 0).ToDictionary(partition => partition.Id.ToString(), partition => partition.Bytes));
        ForgetRetired(table);
        var before = sizes.Select(size => (size.Key, size.Value, stored.GetValueOrDefault(size.Key))).ToList();
        foreach (var moves in (await Task.Run(() => SiloBalance.Plan(before, names))).Chunk(MovesAtOnce))
        {
            await Task.WhenAll(moves.Select(move => MoveAsync(move.Key, active.Last(silo => Silos.NameOf(silo) == move.Value))));
        }

        BytesBySilo = sizes.GroupBy(size => Find(size.Key, names)).ToDictionary(silo => silo.Key, silo => silo.Sum(size => size.Value));
        _balanced = moment;
    }

    private async Task MoveAsync(string partition, SiloAddress silo)
    {
        // One that has never had a home has never been activated, and simply starts in the right place.
        if (stored.ContainsKey(partition))
        {
            await grains.Maintained(key, partition).MoveAsync(silo);
        }

        stored[partition] = Silos.NameOf(silo);
        Changes++;
    }

    // A partition must be missing twice, since a load or a merge activates its grains before it commits them.
    private void ForgetRetired(TableState table)
    {
        var regions = table.Manifest.PendingSets.Select(set => set.Files[0].Region).Append(Region.Root).Select(region => new PartitionId(region));
        var missing = stored.Keys.Except(table.Manifest.Partitions.Select(partition => partition.Id).Concat(regions).Select(id => id.ToString())).ToHashSet();
        Changes += missing.Intersect(_retired).Count(stored.Remove);
        _retired = missing;
    }
}
