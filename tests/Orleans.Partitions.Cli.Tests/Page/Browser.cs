using System.Net.WebSockets;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Orleans.Partitions.Cli.Tests.Page;

/// <summary>Headless Chromium, driven over its DevTools socket. It starts on first use, so it suits a fixture.</summary>
public sealed class Browser : IDisposable
{
    private static readonly string[] Programs = ["chromium", "chromium-browser", "google-chrome"];

    private readonly TempFolder _profile = new();
    private readonly ClientWebSocket _socket = new();
    private readonly List<JsonNode> _events = [];
    private ChildProcess? _process;
    private string? _session;
    private int _calls;

    /// <summary>What the console has shown since the page was opened.</summary>
    public IEnumerable<string> ConsoleMessages =>
        Events("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled")
            .Select(entry => entry.ToJsonString());

    /// <summary>The addresses that the page has asked for, its own included.</summary>
    public IEnumerable<string> Requests =>
        Events("Network.requestWillBeSent").Select(request => (string)request["request"]["url"]);

    public async Task OpenAsync(string file, bool dark = false)
    {
        _session ??= await StartAsync();
        await CallAsync(
            "Emulation.setEmulatedMedia",
            new { features = new[] { new { name = "prefers-color-scheme", value = dark ? "dark" : "light" } } }
        );
        _events.Clear();
        await CallAsync("Page.navigate", new { url = new Uri(file).AbsoluteUri });
        while (!Events("Page.loadEventFired").Any())
        {
            _events.Add(await ReceiveAsync());
        }
    }

    public async Task<T> EvaluateAsync<T>(string expression) =>
        (await CallAsync("Runtime.evaluate", new { expression, returnByValue = true }))["result"]
            ["value"]
            .Deserialize<T>();

    /// <summary>The text of each element that matches.</summary>
    public Task<string[]> TextsAsync(string selector) =>
        EvaluateAsync<string[]>(
            $"[...document.querySelectorAll({JsonSerializer.Serialize(selector)})].map(element => element.textContent.trim())"
        );

    /// <summary>Saves the whole page under <c>artifacts/screenshots</c>, for people to look at.</summary>
    public async Task PhotographAsync(string name)
    {
        var size = (await CallAsync("Page.getLayoutMetrics"))["cssContentSize"];
        var clip = new
        {
            x = 0,
            y = 0,
            width = (double)size["width"],
            height = (double)size["height"],
            scale = 1,
        };
        var picture = await CallAsync("Page.captureScreenshot", new { captureBeyondViewport = true, clip });
        var folder = Directory.CreateDirectory(Repository.Path("artifacts/screenshots"));
        await File.WriteAllBytesAsync(
            Path.Combine(folder.FullName, $"{name}.png"),
            Convert.FromBase64String((string)picture["data"])
        );
    }

    public void Dispose()
    {
        _socket.Dispose();
        _process?.Dispose();
        _profile.Dispose();
    }

    private IEnumerable<JsonNode> Events(params string[] methods) =>
        _events.Where(message => methods.Contains((string)message["method"])).Select(message => message["params"]);

    private async Task<string> StartAsync()
    {
        var program = Programs.Select(ChildProcess.OnPath).FirstOrDefault(path => path is not null);
        NodeTools.SkipUnless(program is not null, "This test needs Chromium on the PATH.");
        _process = new ChildProcess(
            program,
            [
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--host-resolver-rules=MAP * ~NOTFOUND",
                "--hide-scrollbars",
                "--window-size=1100,700",
                "--remote-debugging-port=0",
                $"--user-data-dir={_profile.Path}",
                .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
            ]
        );
        _socket.Options.Proxy = null;
        await _socket.ConnectAsync(
            new Uri((await _process.WaitForAsync(@"ws://127\.0\.0\.1:\S+")).Value),
            CancellationToken.None
        );
        var tab = await CallAsync("Target.createTarget", new { url = "about:blank" });
        _session = (string)
            (await CallAsync("Target.attachToTarget", new { targetId = (string)tab["targetId"], flatten = true }))[
                "sessionId"
            ];
        foreach (var domain in new[] { "Page", "Log", "Runtime", "Network" })
        {
            await CallAsync($"{domain}.enable");
        }

        return _session;
    }

    private async Task<JsonNode> CallAsync(string method, object? parameters = null)
    {
        var call = new JsonObject
        {
            ["id"] = ++_calls,
            ["method"] = method,
            ["params"] = JsonSerializer.SerializeToNode(parameters ?? new object()),
        };
        if (_session is not null)
        {
            call["sessionId"] = _session;
        }

        await _socket.SendAsync(
            JsonSerializer.SerializeToUtf8Bytes(call),
            WebSocketMessageType.Text,
            endOfMessage: true,
            CancellationToken.None
        );
        while (true)
        {
            var message = await ReceiveAsync();
            if ((int?)message["id"] == _calls)
            {
                return message["result"] ?? throw new InvalidOperationException($"{method} failed: {message["error"]}");
            }

            _events.Add(message);
        }
    }

    private async Task<JsonNode> ReceiveAsync()
    {
        using var hang = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        await using var message = WebSocketStream.CreateReadableMessageStream(_socket);
        return await JsonNode.ParseAsync(message, cancellationToken: hang.Token);
    }
}
