namespace Orleans.Partitions.SiloHost.Http;

/// <summary>
/// The health routes. A silo is live while its process answers, and ready while it is an active member of its cluster
/// and is not stopping.
/// </summary>
internal static class Health
{
    public const string Prefix = "/health";

    public static void MapHealth(this WebApplication app)
    {
        app.MapGet($"{Prefix}/live", () => Results.Text("live\n"));
        app.MapGet($"{Prefix}/ready", () => app.IsReady() ? Results.Text("ready\n") : NotReady());
    }

    public static bool IsReady(this WebApplication app)
    {
        var hasStarted = app.Lifetime.ApplicationStarted.IsCancellationRequested;
        var isStopping = app.Lifetime.ApplicationStopping.IsCancellationRequested;
        return hasStarted
            && !isStopping
            && app.Services.GetRequiredService<ISiloStatusOracle>().CurrentStatus == SiloStatus.Active;
    }

    public static IResult NotReady() =>
        Results.Text(
            "The silo is joining or leaving its cluster.\n",
            statusCode: StatusCodes.Status503ServiceUnavailable
        );

    /// <summary>Asks a silo whether it is ready. Containers need this, since the runtime image has no curl.</summary>
    public static async Task<bool> ProbeAsync(string address)
    {
        try
        {
            using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false })
            {
                Timeout = TimeSpan.FromSeconds(5),
            };
            using var response = await http.GetAsync(new Uri(new Uri(address), $"{Prefix}/ready"));
            return response.IsSuccessStatusCode;
        }
        catch (Exception error) when (error is HttpRequestException or TaskCanceledException or UriFormatException)
        {
            await Console.Error.WriteLineAsync(error.Message);
            return false;
        }
    }
}
