using System.Collections.Concurrent;
using PuppeteerSharp;

namespace Orleans.Partitions.Cli.Tests.Page;

/// <summary>The Chromium on the PATH, headless and cut off from the network. It starts on first use.</summary>
public sealed class Browser : IAsyncDisposable
{
    private const int PatienceMilliseconds = 120_000;

    private static readonly string[] Programs = ["chromium", "chromium-browser", "google-chrome"];

    private static readonly string[] Offline =
    [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-quic",
        "--disable-sync",
        "--host-resolver-rules=\"MAP * ~NOTFOUND\"",
    ];

    private readonly ConcurrentQueue<string> _consoleMessages = new();
    private readonly ConcurrentQueue<string> _requests = new();
    private IBrowser? _browser;
    private IPage? _page;

    /// <summary>What the console has shown since the page was opened.</summary>
    public IEnumerable<string> ConsoleMessages => _consoleMessages;

    /// <summary>The addresses that the page has asked for, its own included.</summary>
    public IEnumerable<string> Requests => _requests;

    public async Task OpenAsync(string file, bool dark = false)
    {
        _page ??= await StartAsync();
        await _page.EmulateMediaFeaturesAsync([
            new() { MediaFeature = MediaFeature.PrefersColorScheme, Value = dark ? "dark" : "light" },
        ]);
        _consoleMessages.Clear();
        _requests.Clear();
        await _page.GoToAsync(new Uri(file).AbsoluteUri, PatienceMilliseconds);
    }

    public Task<T> EvaluateAsync<T>(string expression) => _page.EvaluateExpressionAsync<T>(expression);

    /// <summary>The text of each element that matches.</summary>
    public Task<string[]> TextsAsync(string selector) =>
        _page.EvaluateFunctionAsync<string[]>(
            "selector => [...document.querySelectorAll(selector)].map(element => element.textContent.trim())",
            selector
        );

    /// <summary>Saves the whole page under <c>artifacts/screenshots</c>, for people to look at.</summary>
    public Task ScreenshotAsync(string name)
    {
        var folder = Directory.CreateDirectory(Repository.Path("artifacts/screenshots"));
        return _page.ScreenshotAsync(Path.Combine(folder.FullName, $"{name}.png"), new() { FullPage = true });
    }

    public ValueTask DisposeAsync() => _browser?.DisposeAsync() ?? ValueTask.CompletedTask;

    private async Task<IPage> StartAsync()
    {
        var program = Programs.Select(ChildProcess.OnPath).FirstOrDefault(path => path is not null);
        NodeTools.SkipUnless(program is not null, "This test needs Chromium on the PATH.");

        // Chromium does not start as root with its sandbox.
        string[] sandbox = Environment.IsPrivilegedProcess ? ["--no-sandbox"] : [];
        _browser = await Puppeteer.LaunchAsync(
            new LaunchOptions
            {
                ExecutablePath = program,
                Args = ["--disable-gpu", .. Offline, .. sandbox],
                DefaultViewport = new() { Width = 1100, Height = 700 },
                Timeout = PatienceMilliseconds,
            }
        );
        var page = await _browser.NewPageAsync();
        page.Console += (_, logged) => _consoleMessages.Enqueue(logged.Message.Text);
        page.PageError += (_, error) => _consoleMessages.Enqueue(error.Message);
        page.Request += (_, sent) => _requests.Enqueue(sent.Request.Url);
        return page;
    }
}
