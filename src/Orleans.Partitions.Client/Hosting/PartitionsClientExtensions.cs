using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Orleans.Partitions.Hosting;
using Orleans.Partitions.Tables;
using Orleans.Serialization;

namespace Orleans.Partitions;

/// <summary>Adds the store to an Orleans client.</summary>
public static class PartitionsClientExtensions
{
    /// <summary>Registers an <see cref="IPartitionStore"/> for the tables of the cluster that the client connects to.</summary>
    public static IClientBuilder AddPartitions(this IClientBuilder client)
    {
        ArgumentNullException.ThrowIfNull(client);
        client
            .Services.AddPartitionErrors()
            .TryAddSingleton<IPartitionStore>(services => new PartitionStore(
                new ClusterBackend(services.GetRequiredService<IGrainFactory>(), ClusterBackend.LargestMessage)
            ));
        return client;
    }

    /// <summary>Lets the store's exceptions cross the wire as their own types.</summary>
    internal static IServiceCollection AddPartitionErrors(this IServiceCollection services) =>
        services.Configure<ExceptionSerializationOptions>(options =>
            options.SupportedNamespacePrefixes.Add(typeof(PartitionsException).Namespace!)
        );
}
