using System.Security.Cryptography;

namespace Orleans.Partitions.Testing;

/// <summary>
/// The Azure Storage emulator, in memory, on free loopback ports, with a random key. It starts on first use, so a
/// fixture that no test uses costs nothing.
/// </summary>
public sealed class Azurite : IDisposable
{
    public const string Account = "partitions";

    private readonly TempFolder _folder = new();
    private readonly Lazy<Task<(Uri Blobs, Uri Tables)>> _started;
    private ChildProcess? _process;

    public Azurite() => _started = new(StartAsync);

    public string Key { get; } = Convert.ToBase64String(RandomNumberGenerator.GetBytes(33));

    public async Task<string> ConnectionStringAsync()
    {
        var (blobs, tables) = await _started.Value;
        return $"DefaultEndpointsProtocol=http;AccountName={Account};AccountKey={Key};"
            + $"BlobEndpoint={blobs};TableEndpoint={tables}";
    }

    public void Dispose()
    {
        _process?.Dispose();
        _folder.Dispose();
    }

    private async Task<(Uri, Uri)> StartAsync()
    {
        _process = new ChildProcess(
            "node",
            [
                NodeTools.Path("azurite/dist/src/azurite.js"),
                "--inMemoryPersistence",
                "--silent",
                "--skipApiVersionCheck",
                "--disableTelemetry",
                .. OnLoopback("blob"),
                .. OnLoopback("queue"),
                .. OnLoopback("table"),
            ],
            _folder.Path,
            new Dictionary<string, string> { ["AZURITE_ACCOUNTS"] = $"{Account}:{Key}" }
        );
        return (await AddressAsync("Blob"), await AddressAsync("Table"));
    }

    // Port 0 lets the system choose a free one, which Azurite then prints.
    private static string[] OnLoopback(string service) => [$"--{service}Host", "127.0.0.1", $"--{service}Port", "0"];

    private async Task<Uri> AddressAsync(string service)
    {
        var listening = await _process.WaitForAsync($@"{service} service is successfully listening at (\S+)");
        return new Uri($"{listening.Groups[1].Value}/{Account}");
    }
}
