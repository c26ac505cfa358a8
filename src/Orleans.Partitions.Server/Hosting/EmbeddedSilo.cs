using System.Net;
using Microsoft.AspNetCore.Connections;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Hosting;

/// <summary>A silo that is a cluster by itself. It has no gateway and opens no socket.</summary>
internal static class EmbeddedSilo
{
    // Orleans needs an address to know itself by. Nothing listens there.
    private const int NominalPort = 11111;

    // No call can be lost inside one process, so a timeout could only fail work on a machine that is merely slow.
    private static readonly TimeSpan Patience = TimeSpan.FromHours(1);

    public static async Task<IHost> StartAsync(
        EmbeddedOptions options,
        TableStores stores,
        TableCatalog catalog,
        TimeProvider time
    )
    {
        var builder = Host.CreateEmptyApplicationBuilder(settings: null);
        options.Logging?.Invoke(builder.Logging);
        builder.Services.AddSingleton<IHostLifetime, NoLifetime>().AddSingleton(catalog).AddSingleton(time);
        builder.UseOrleans(silo =>
            silo.UseLocalhostClustering(NominalPort, gatewayPort: 0)
                // The default of a million is allocated up front, which a short command notices.
                .Configure<GrainDirectoryOptions>(directory => directory.CacheSize = Limits.Partitions + 1000)
                .Configure<SiloMessagingOptions>(messaging =>
                    (messaging.ResponseTimeout, messaging.WaitForMessageToBeQueuedForOutboundTime) = (
                        Patience,
                        TimeSpan.Zero
                    )
                )
                // A silo that is declared dead ends its process. With no peers, only a jump of the clock could bring that about.
                .Configure<ClusterMembershipOptions>(membership =>
                    (membership.LivenessEnabled, membership.DefunctSiloCleanupPeriod) = (false, null)
                )
                .Services.AddPartitionGrains(options, stores, keepsStateInTables: true)
        );
        RemoveListeners(builder.Services);
        var host = builder.Build();
        try
        {
            await host.StartAsync();
            return host;
        }
        catch
        {
            host.Dispose();
            throw;
        }
    }

    // Orleans has no switch for this. It finds its listeners under keys of its own, so those keys are reused.
    private static void RemoveListeners(IServiceCollection services)
    {
        foreach (
            var listener in services
                .Where(service => service.IsKeyedService && service.ServiceType == typeof(IConnectionListenerFactory))
                .ToList()
        )
        {
            services.Remove(listener);
            services.AddKeyedSingleton<IConnectionListenerFactory>(listener.ServiceKey, new SilentListener());
        }
    }

    private sealed class SilentListener : IConnectionListenerFactory, IConnectionListener
    {
        private readonly TaskCompletionSource<ConnectionContext?> _unbound = new(
            TaskCreationOptions.RunContinuationsAsynchronously
        );

        public EndPoint EndPoint { get; } = new IPEndPoint(IPAddress.Loopback, NominalPort);

        public ValueTask<IConnectionListener> BindAsync(
            EndPoint endpoint,
            CancellationToken cancellationToken = default
        ) => new(this);

        public ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default) =>
            new(_unbound.Task);

        public ValueTask UnbindAsync(CancellationToken cancellationToken = default) => DisposeAsync();

        public ValueTask DisposeAsync()
        {
            _unbound.TrySetResult(null);
            return ValueTask.CompletedTask;
        }
    }

    /// <summary>Leaves Ctrl-C and the like to the program that the store is in.</summary>
    private sealed class NoLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
