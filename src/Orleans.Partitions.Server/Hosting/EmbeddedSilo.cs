using System.Net;
using Microsoft.AspNetCore.Connections;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Locks;

namespace Orleans.Partitions.Server.Hosting;

/// <summary>A silo that is a cluster by itself. It has no gateway and opens no socket.</summary>
internal static class EmbeddedSilo
{
    // Orleans needs an address to know itself by. Nothing listens there.
    private const int NominalPort = 11111;

    // No call can be lost inside one process, so a timeout could only fail work on a machine that is merely slow.
    private static readonly TimeSpan ResponseTimeout = TimeSpan.FromHours(1);

    public static async Task<IHost> StartAsync(
        EmbeddedOptions options,
        TableStores stores,
        TableCatalog catalog,
        ITableLocks locks,
        TimeProvider time
    )
    {
        var builder = Host.CreateEmptyApplicationBuilder(settings: null);
        options.Logging?.Invoke(builder.Logging);
        builder
            .Services.AddSingleton<IHostLifetime, NoLifetime>()
            .AddSingleton(catalog)
            .AddSingleton(locks)
            .AddSingleton(time);
        builder.UseOrleans(ConfigureAlone);
        builder.Services.AddPartitionGrains(options, stores, keepsStateInTables: true);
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

    private static void ConfigureAlone(ISiloBuilder silo)
    {
        silo.UseLocalhostClustering(NominalPort, gatewayPort: 0);

        // The default cache of a million entries is allocated up front, which slows a short command.
        silo.Configure<GrainDirectoryOptions>(directory => directory.CacheSize = Limits.Partitions + 1000);
        silo.Configure<SiloMessagingOptions>(messaging =>
        {
            messaging.ResponseTimeout = ResponseTimeout;
            messaging.WaitForMessageToBeQueuedForOutboundTime = TimeSpan.Zero;
        });

        // A silo that is declared dead ends its process. This one has no peers, but a jump of the clock could still
        // have it declared dead, so the checks are switched off.
        silo.Configure<ClusterMembershipOptions>(membership =>
        {
            membership.LivenessEnabled = false;
            membership.DefunctSiloCleanupPeriod = null;
        });
    }

    // Orleans has no switch for not listening. So its listeners are replaced, under the same keys, by silent ones.
    private static void RemoveListeners(IServiceCollection services)
    {
        var listeners = services
            .Where(service => service.IsKeyedService && service.ServiceType == typeof(IConnectionListenerFactory))
            .ToList();
        foreach (var listener in listeners)
        {
            services.Remove(listener);
            services.AddKeyedSingleton<IConnectionListenerFactory>(listener.ServiceKey, new SilentListener());
        }
    }

    /// <summary>A listener that binds nothing and never accepts a connection.</summary>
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

    /// <summary>Leaves Ctrl-C and other signals to the program that opened the store.</summary>
    private sealed class NoLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
