using Apache.Arrow;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>A <see cref="WriteRouting"/> that is turned into text only if it leaves the process.</summary>
[GenerateSerializer, Immutable, Alias("partitions.route-plan")]
internal sealed class RoutePlan(WriteRouting routing)
{
    [NonSerialized]
    private WriteRouting? _routing = routing;

    [NonSerialized]
    private string? _json;

    [Id(0)]
    public string Json
    {
        get => _json ??= _routing!.ToJson();
        set => _json = value;
    }

    public WriteRouting Open(Schema schema) => _routing ??= WriteRouting.Parse(Json, schema);
}
