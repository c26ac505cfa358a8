using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>
/// A new layout as text. <paramref name="Follows"/> is the generation that the table must still have for it to apply.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.new-layout")]
internal sealed record NewLayout(IReadOnlyDictionary<string, string> Domains, int Follows)
{
    public static Dictionary<string, string> DomainsOf(Layout layout) =>
        layout.ChangesFrom(null).ToDictionary(domain => domain.Key, domain => domain.Value!);
}
