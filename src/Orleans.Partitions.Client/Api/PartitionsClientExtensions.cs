using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Orleans.Partitions.Client.Cluster;
using Orleans.Partitions.Client.Protocol.Serialization;
using Orleans.Partitions.Client.Tables;
using Orleans.Serialization;

namespace Orleans.Partitions;

/// <summary>Adds the store to an Orleans client.</summary>
public static class PartitionsClientExtensions
{
    /// <summary>
    /// Registers an <see cref="IPartitionStore"/> for the tables of the cluster that the client connects to.
    /// </summary>
    public static IClientBuilder AddPartitions(this IClientBuilder client)
    {
        ArgumentNullException.ThrowIfNull(client);
        client
            .Services.AddPartitionSerialization()
            .TryAddSingleton<IPartitionStore>(services => new PartitionStore(
                new ClusterBackend(services.GetRequiredService<IGrainFactory>(), ClusterBackend.LargestMessage)
            ));
        return client;
    }

    /// <summary>Sends types under their released names, and the store's exceptions as their own types.</summary>
    internal static IServiceCollection AddPartitionSerialization(this IServiceCollection services)
    {
        services.TryAddEnumerable(ServiceDescriptor.Singleton<ITypeConverter, ReleasedTypeNames>());
        services.TryAddEnumerable(ServiceDescriptor.Singleton<ITypeNameFilter, ReleasedTypeNames>());
        return services.Configure<ExceptionSerializationOptions>(options =>
            options.SupportedNamespacePrefixes.Add(typeof(PartitionsException).Namespace!)
        );
    }
}
