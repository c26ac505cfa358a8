namespace Orleans.Partitions.Server.Partitions;

/// <summary>What a grain takes along when it migrates. Rows do not travel: it writes them out before it leaves.</summary>
[GenerateSerializer, Alias("partitions.luggage")]
internal sealed class Luggage
{
    [Id(0)]
    public int Migrations { get; set; }

    [Id(1)]
    public Dictionary<Guid, Written> Attempts { get; } = [];
}
