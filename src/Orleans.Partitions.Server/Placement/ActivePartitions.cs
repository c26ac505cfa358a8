using Orleans.Partitions.Client.Protocol;

namespace Orleans.Partitions.Server.Placement;

/// <summary>The partition grains that are active on this silo.</summary>
internal sealed class ActivePartitions
{
    // Keyed by activation, because a grain's new activation may begin before its old one on this silo has ended.
    private readonly Dictionary<TableKey, Dictionary<ActivationId, string>> _byTable = [];

    public void Add(TableKey table, ActivationId activation, string partition)
    {
        lock (_byTable)
        {
            _byTable.TryAdd(table, []);
            _byTable[table][activation] = partition;
        }
    }

    public void Remove(TableKey table, ActivationId activation)
    {
        lock (_byTable)
        {
            if (
                _byTable.TryGetValue(table, out var partitions)
                && partitions.Remove(activation)
                && partitions.Count == 0
            )
            {
                _byTable.Remove(table);
            }
        }
    }

    public string[] Of(TableKey table)
    {
        lock (_byTable)
        {
            return _byTable.TryGetValue(table, out var partitions) ? [.. partitions.Values] : [];
        }
    }
}
