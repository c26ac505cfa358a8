using System.Net;
using System.Net.Sockets;

namespace Orleans.Partitions.Cluster.Tests.Support;

/// <summary>A silo-host process on free loopback ports, which keeps them when it is started again.</summary>
public sealed class SiloProcess : IDisposable
{
    private static int s_lastPort = 20_000 + (Environment.ProcessId % 200 * 40);

    private readonly TempFolder _folder = new();
    private readonly Dictionary<string, string> _environment;
    private string _earlierLogs = "";

    public SiloProcess(IReadOnlyDictionary<string, string> environment)
    {
        _environment = new(environment)
        {
            ["Partitions__ListenAddress"] = "127.0.0.1",
            ["Partitions__SiloPort"] = Endpoint.Split(':')[1],
            ["Partitions__GatewayPort"] = Gateway.Split(':')[1],
            ["urls"] = Url,
        };
        Http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri(Url) };
    }

    public static string Program { get; } = Built("Orleans.Partitions.SiloHost");

    /// <summary>The assembly that the next start runs: today's silo-host, unless a test sets a released one.</summary>
    public string Assembly { get; set; } = Program;

    /// <summary>The name by which <c>describe</c> knows it.</summary>
    public string Endpoint { get; } = $"127.0.0.1:{FreePort()}";

    public string Gateway { get; } = $"127.0.0.1:{FreePort()}";

    public string Url { get; } = $"http://127.0.0.1:{FreePort()}";

    public HttpClient Http { get; }

    public string WorkingFolder => _folder.Path;

    public ChildProcess Process { get; private set; }

    /// <summary>All that it has printed, before any restart too.</summary>
    public string Log => _earlierLogs + Process?.Output + Process?.Errors;

    public static string Built(string project) =>
        Repository.Path($"artifacts/bin/{project}/{Tool.Configuration}/{project}.dll");

    /// <summary>
    /// A free port. It is below the range that the system gives to outgoing connections, so that none of those takes it
    /// while a silo is down.
    /// </summary>
    public static int FreePort()
    {
        while (true)
        {
            try
            {
                using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
                socket.Bind(new IPEndPoint(IPAddress.Loopback, Interlocked.Increment(ref s_lastPort)));
                return ((IPEndPoint)socket.LocalEndPoint).Port;
            }
            catch (SocketException)
            {
                // The port is in use, so the next is tried.
            }
        }
    }

    public ChildProcess Launch()
    {
        _earlierLogs = Log;
        Process?.Dispose();
        return Process = new ChildProcess("dotnet", [Assembly], _folder.Path, _environment);
    }

    /// <summary>Starts it unless it is running, and waits until it is ready.</summary>
    public Task StartAsync() => (Process is { HasExited: false } ? Process : Launch()).WaitForAsync("Ready\\. ");

    public void Dispose()
    {
        Process?.Dispose();
        Http.Dispose();
        _folder.Dispose();
    }
}
