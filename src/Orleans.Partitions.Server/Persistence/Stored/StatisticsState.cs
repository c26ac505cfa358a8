using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Server.Calls;
using Orleans.Partitions.Server.Persistence;

// Orleans' JSON grain storage stores a type's full name, and released silos must be able to read what this one stores.
// So the types in this folder keep the names and namespaces that they were released with.
#pragma warning disable IDE0130
namespace Orleans.Partitions.Server.Grains;

/// <summary>
/// What a statistics grain stores. All of it can be lost: sizes and due work follow from the log, and partitions are
/// given new homes.
/// </summary>
[GenerateSerializer, Alias("partitions.statistics-state")]
internal sealed class StatisticsState : IValidatedState
{
    [Id(0)]
    public long Version { get; set; }

    [Id(1)]
    public long Rows { get; set; }

    [Id(2)]
    public Dictionary<string, long> BytesBySilo { get; set; } = [];

    /// <summary>The name of each partition's home silo, by partition id.</summary>
    [Id(3)]
    public Dictionary<string, string> Homes { get; set; } = [];

    /// <summary>The steps that were running when the grain deactivated.</summary>
    [Id(4)]
    public List<StepOrder> UnderWay { get; set; } = [];

    public void Validate()
    {
        ArgumentNullException.ThrowIfNull(Homes);
        ArgumentNullException.ThrowIfNull(UnderWay);
        foreach (var home in Homes.Values)
        {
            ArgumentNullException.ThrowIfNull(home);
        }

        UnderWay.ForEach(order => Step.Parse(order.Step));
    }
}
