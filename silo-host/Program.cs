using System.Net.Sockets;
using Azure.Identity;
using Microsoft.Extensions.Configuration.Json;
using Microsoft.Extensions.FileProviders;
using Orleans.Partitions;
using Orleans.Partitions.Client.Cluster;
using Orleans.Partitions.SiloHost.Cluster;
using Orleans.Partitions.SiloHost.Http;
using Orleans.Partitions.SiloHost.Settings;

if (args is ["probe", var address])
{
    return await Health.ProbeAsync(address) ? 0 : 1;
}

try
{
    var builder = WebApplication.CreateBuilder(
        new WebApplicationOptions { Args = ["--hostBuilder:reloadConfigOnChange=false", .. args] }
    );

    // The file beside the program gives the defaults, so it goes before every other source.
    builder.Configuration.Sources.Insert(
        0,
        new JsonConfigurationSource
        {
            FileProvider = new PhysicalFileProvider(AppContext.BaseDirectory),
            Path = "appsettings.json",
        }
    );

    // These are added again, last, because ASPNETCORE_URLS would otherwise lose to a file's "urls".
    builder.Configuration.AddEnvironmentVariables("ASPNETCORE_").AddEnvironmentVariables().AddCommandLine(args);
    var settings = new SiloSettings(builder.Configuration, () => new DefaultAzureCredential());

    builder.UseOrleans(silo => silo.Configure(settings));
    SiloHostedService.Install(builder.Services);
    builder.AddTelemetry();
    builder.Logging.AddSimpleConsole(console =>
    {
        console.SingleLine = true;
        console.UseUtcTimestamp = true;
        console.TimestampFormat = "yyyy-MM-ddTHH:mm:ss.fffZ ";
    });

    // The host would log a failed start with its stack trace. The handlers below report it in a sentence.
    builder.Logging.AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.Critical);
    builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = TimeSpan.FromSeconds(50));

    await using var app = builder.Build();
    app.Use(new StatusAccess(settings.StatusToken).GuardAsync);
    app.MapHealth();
    app.MapStatusPages();
    app.MapPrometheusScrapingEndpoint();

    SiloSetup.RequireFreePorts(settings);
    var tables = await SiloSetup.PrepareStorageAsync(settings);
    await app.StartAsync();
    Console.WriteLine(
        $"Ready. Tables: {tables}. Gateway port: {settings.GatewayPort}. Status page: {string.Join(", ", app.Urls)}"
    );
    await app.WaitForShutdownAsync();
    return 0;
}
catch (Exception error) when (error is InvalidOptionException or InvalidDataException)
{
    await Console.Error.WriteLineAsync($"The silo cannot start with these settings.\n{error.Message}");
    return 2;
}
catch (Exception error) when (ConnectionFailures.StorageAnswer(error) is { } answer)
{
    await Console.Error.WriteLineAsync(
        $"The silo cannot start. {answer} A silo needs to create, read, write, list and delete in Blob and Table."
    );
    return 1;
}
catch (Exception error)
    when (error is IOException or UnauthorizedAccessException or OperationCanceledException
        || error.GetBaseException() is SocketException
    )
{
    await Console.Error.WriteLineAsync($"The silo cannot start. {error.Message}");
    return 1;
}
