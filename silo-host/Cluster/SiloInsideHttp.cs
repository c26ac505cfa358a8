namespace Orleans.Partitions.SiloHost.Cluster;

/// <summary>
/// Starts the silo after the HTTP server and stops it before. So the health routes answer while it joins and leaves, and a
/// host that cannot have its HTTP port never enters the cluster.
/// </summary>
internal sealed class SiloInsideHttp(IHostedService silo) : IHostedLifecycleService
{
    /// <summary>Takes the place of the hosted service that Orleans has registered.</summary>
    public static void Install(IServiceCollection services)
    {
        var orleans = services.Single(service =>
            service.ServiceType == typeof(IHostedService)
            && service.ImplementationType?.Assembly == typeof(Silo).Assembly
        );
        services.Remove(orleans);
        services.AddHostedService(provider => new SiloInsideHttp(
            (IHostedService)ActivatorUtilities.CreateInstance(provider, orleans.ImplementationType!)
        ));
    }

    public Task StartedAsync(CancellationToken cancellationToken) => silo.StartAsync(cancellationToken);

    public Task StoppingAsync(CancellationToken cancellationToken) => silo.StopAsync(cancellationToken);

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
