using Orleans.Metadata;

namespace Orleans.Partitions.Server.Hosting;

/// <summary>
/// Keeps the class names that released silos announce for our grains. If two silos announce different names for one
/// grain type, Orleans sees two implementations and calls neither, so a cluster could not be upgraded a silo at a time.
/// </summary>
internal sealed class ReleasedGrainNames : IGrainPropertiesProvider
{
    private const string ReleasedNamespace = "Orleans.Partitions.Server.Grains";

    private static readonly Dictionary<string, string> ClassByGrainType = new()
    {
        ["partitions.catalog"] = "CatalogGrain",
        ["partitions.ingest"] = "IngestGrain",
        ["partitions.job"] = "JobGrain",
        ["partitions.partition"] = "PartitionGrain",
        ["partitions.query-host"] = "QueryHostGrain",
        ["partitions.residents"] = "ResidentsGrain",
        ["partitions.statistics"] = "StatisticsGrain",
        ["partitions.table"] = "TableGrain",
    };

    public void Populate(Type grainClass, GrainType grainType, Dictionary<string, string> properties)
    {
        if (ClassByGrainType.TryGetValue(grainType.ToString()!, out var name))
        {
            properties[WellKnownGrainTypeProperties.TypeName] = name;
            properties[WellKnownGrainTypeProperties.FullTypeName] = $"{ReleasedNamespace}.{name}";
        }
    }
}
