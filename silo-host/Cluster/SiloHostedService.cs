namespace Orleans.Partitions.SiloHost.Cluster;

/// <summary>
/// Starts the silo after the HTTP server, and stops it before that server. So the health routes answer while the silo
/// joins and leaves, and a host whose HTTP port is taken never enters the cluster.
/// </summary>
internal sealed class SiloHostedService(IHostedService silo) : IHostedLifecycleService
{
    /// <summary>Takes the place of the hosted service that Orleans has registered.</summary>
    public static void Install(IServiceCollection services)
    {
        var orleans = services.Single(service =>
            service.ServiceType == typeof(IHostedService)
            && service.ImplementationType?.Assembly == typeof(Silo).Assembly
        );
        services.Remove(orleans);
        services.AddHostedService(provider =>
        {
            var silo = (IHostedService)ActivatorUtilities.CreateInstance(provider, orleans.ImplementationType!);
            return new SiloHostedService(silo);
        });
    }

    public Task StartedAsync(CancellationToken cancellationToken) => silo.StartAsync(cancellationToken);

    public Task StoppingAsync(CancellationToken cancellationToken) => silo.StopAsync(cancellationToken);

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
