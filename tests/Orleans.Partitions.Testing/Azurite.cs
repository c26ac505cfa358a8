using System.Security.Cryptography;

namespace Orleans.Partitions.Testing;

/// <summary>The Azure Storage emulator, in memory, on free loopback ports, with a random key. It starts on first use, so it suits a fixture.</summary>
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
        return $"DefaultEndpointsProtocol=http;AccountName={Account};AccountKey={Key};BlobEndpoint={blobs};TableEndpoint={tables}";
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
                "--blobHost",
                "127.0.0.1",
                "--blobPort",
                "0",
                "--queueHost",
                "127.0.0.1",
                "--queuePort",
                "0",
                "--tableHost",
                "127.0.0.1",
                "--tablePort",
                "0",
            ],
            _folder.Path,
            new Dictionary<string, string> { ["AZURITE_ACCOUNTS"] = $"{Account}:{Key}" }
        );
        return (await AddressAsync("Blob"), await AddressAsync("Table"));
    }

    private async Task<Uri> AddressAsync(string service) =>
        new(
            $"{(await _process.WaitForAsync($@"{service} service is successfully listening at (\S+)")).Groups[1].Value}/{Account}"
        );
}
