using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Server.Persistence;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>What a statistics grain keeps. All of it can be lost: sizes and due work follow from the log, and homes are drawn anew.</summary>
[GenerateSerializer, Alias("partitions.statistics-state")]
internal sealed class StatisticsState : IValidatedState
{
    [Id(0)]
    public long Version { get; set; }

    [Id(1)]
    public long Rows { get; set; }

    [Id(2)]
    public Dictionary<string, long> BytesBySilo { get; set; } = [];

    [Id(3)]
    public Dictionary<string, string> Homes { get; set; } = [];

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
