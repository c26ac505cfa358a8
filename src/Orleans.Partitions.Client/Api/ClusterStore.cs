using System.Text.Json;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Partitions.Client.Cluster;

namespace Orleans.Partitions;

/// <summary>The tables of a cluster, through an Orleans client of its own. Connect once and share it.</summary>
public sealed class ClusterStore : IPartitionStore, IAsyncDisposable
{
    private const int ConnectionTries = 2;

    // Orleans refuses to dial an address again within a second.
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromMilliseconds(1100);

    private readonly IHost _host;
    private readonly IPartitionStore _store;

    private ClusterStore(IHost host)
    {
        _host = host;
        _store = host.Services.GetRequiredService<IPartitionStore>();
    }

    /// <summary>
    /// Connects by a JSON settings file. Environment variables, such as <c>Partitions__Tls__Password</c>, override it.
    /// </summary>
    /// <inheritdoc cref="ConnectAsync(IConfiguration, Action{ILoggingBuilder}?, CancellationToken)" path="/exception"/>
    public static Task<ClusterStore> ConnectFromFileAsync(
        string settingsFile,
        Action<ILoggingBuilder>? logging = null,
        CancellationToken cancellationToken = default
    )
    {
        IConfiguration configuration;
        try
        {
            using var file = File.OpenRead(settingsFile);
            configuration = new ConfigurationBuilder().AddJsonStream(file).AddEnvironmentVariables().Build();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidOptionException($"The settings file cannot be read: {error.Message}", error);
        }
        catch (Exception error) when (error is FormatException or JsonException)
        {
            // The parser's message can quote the file, secrets and all.
            var line = error is JsonException { LineNumber: { } number } ? $" at line {number + 1}" : "";
            throw new InvalidOptionException($"{settingsFile} is not a JSON object of settings{line}.");
        }

        return ConnectAsync(configuration, logging, cancellationToken);
    }

    /// <summary>
    /// Connects by the settings that <see cref="ClusterClientExtensions.UsePartitionsCluster"/> reads. Nothing is
    /// logged unless asked for.
    /// </summary>
    /// <exception cref="InvalidOptionException">A setting is missing or faulty.</exception>
    /// <exception cref="StoreUnavailableException">No silo could be reached, or none accepted this client.</exception>
    public static async Task<ClusterStore> ConnectAsync(
        IConfiguration configuration,
        Action<ILoggingBuilder>? logging = null,
        CancellationToken cancellationToken = default
    )
    {
        var builder = Host.CreateEmptyApplicationBuilder(
            new HostApplicationBuilderSettings { ContentRootPath = AppContext.BaseDirectory }
        );
        logging?.Invoke(builder.Logging);
        builder.Services.AddSingleton<IHostLifetime, CallersLifetime>();
        var failures = new List<Exception>();
        builder.UseOrleansClient(client =>
            client.UsePartitionsCluster(configuration).UseConnectionRetryFilter(ShouldRetryAsync)
        );

        var host = builder.Build();
        try
        {
            await host.StartAsync(cancellationToken).ConfigureAwait(false);
            return new ClusterStore(host);
        }
        catch (Exception error)
        {
            await ((IAsyncDisposable)host).DisposeAsync().ConfigureAwait(false);
            cancellationToken.ThrowIfCancellationRequested();
            var tls = MutualTls.Read(new SettingsReader(configuration));
            throw new StoreUnavailableException(ConnectionFailures.Explain(failures.FirstOrDefault(error), tls));
        }

        async Task<bool> ShouldRetryAsync(Exception failure, CancellationToken token)
        {
            failures.Add(failure);
            if (failures.Count >= ConnectionTries)
            {
                return false;
            }

            await Task.Delay(PauseAfterFailure, TimeProvider.System, token).ConfigureAwait(false);
            return true;
        }
    }

    /// <inheritdoc/>
    public IPartitionTable GetTable(string name) => _store.GetTable(name);

    /// <inheritdoc/>
    public Task<IReadOnlyList<string>> ListTablesAsync(CancellationToken cancellationToken = default) =>
        _store.ListTablesAsync(cancellationToken);

    /// <inheritdoc/>
    public Task<LoadPlan> PlanAsync(
        RowSource rows,
        TableOptions? options = null,
        CancellationToken cancellationToken = default
    ) => _store.PlanAsync(rows, options, cancellationToken);

    /// <inheritdoc/>
    public Task<RowSource> AssignAsync(
        RowSource rows,
        TableOptions? options = null,
        CancellationToken cancellationToken = default
    ) => _store.AssignAsync(rows, options, cancellationToken);

    /// <summary>Disconnects. The cluster goes on with its work.</summary>
    public async ValueTask DisposeAsync()
    {
        await _host.StopAsync().ConfigureAwait(false);
        await ((IAsyncDisposable)_host).DisposeAsync().ConfigureAwait(false);
    }

    /// <summary>Leaves Ctrl-C and other signals to the program that connected.</summary>
    private sealed class CallersLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
