using Orleans.GrainDirectory;
using Orleans.Partitions.Client.Protocol;

namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>
/// One silo's view of the cluster's grain directory. While a type of grain is to be duplicated, the directory
/// neither finds nor records those grains. Each silo then keeps an activation of its own, as can happen in Orleans
/// while membership changes.
/// </summary>
internal sealed class SplitDirectory(Dictionary<GrainId, GrainAddress> shared, Injector injector) : IGrainDirectory
{
    public static string TableOf(GrainId grain) =>
        grain.Key.ToString() is var key && key.Count('|') >= 2 ? TableKey.Parse(key).Table.Name : null;

    public Task<GrainAddress> Register(GrainAddress address) => Register(address, previousAddress: null);

    public Task<GrainAddress> Register(GrainAddress address, GrainAddress previousAddress)
    {
        lock (shared)
        {
            Remove(previousAddress);
            return Task.FromResult(
                IsDuplicated(address.GrainId) || shared.TryAdd(address.GrainId, address)
                    ? address
                    : shared[address.GrainId]
            );
        }
    }

    public Task<GrainAddress> Lookup(GrainId grainId)
    {
        lock (shared)
        {
            return Task.FromResult(IsDuplicated(grainId) ? null : shared.GetValueOrDefault(grainId));
        }
    }

    public Task Unregister(GrainAddress address)
    {
        lock (shared)
        {
            Remove(address);
            return Task.CompletedTask;
        }
    }

    public Task UnregisterSilos(List<SiloAddress> siloAddresses)
    {
        lock (shared)
        {
            shared.Values.Where(address => siloAddresses.Contains(address.SiloAddress)).ToList().ForEach(Remove);
            return Task.CompletedTask;
        }
    }

    private bool IsDuplicated(GrainId grain) => injector.FaultsOf(TableOf(grain))?.DuplicatedType == grain.Type;

    private void Remove(GrainAddress address)
    {
        if (address is not null && shared.TryGetValue(address.GrainId, out var known) && known.Matches(address))
        {
            shared.Remove(address.GrainId);
        }
    }
}
