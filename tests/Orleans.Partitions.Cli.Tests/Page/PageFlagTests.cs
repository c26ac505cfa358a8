namespace Orleans.Partitions.Cli.Tests.Page;

/// <summary>Where <c>--html</c> writes, and what <c>--shell</c> chooses.</summary>
public sealed class PageFlagTests : IAsyncLifetime
{
    private readonly TempFolder _folder = new();

    private string Table => _folder["table"];

    public async ValueTask InitializeAsync() =>
        await RunAsync("load", Table, Sample("stars.csv"), "--by", "onion:x,y,z", "--count", "3");

    [Fact]
    public async Task Html_MakesMissingFolders_AndReplacesAnOlderPage()
    {
        var page = _folder["new/deeper/page.html"];
        for (var shell = 0; shell < 3; shell++)
        {
            await RunAsync("describe", Table, "--html", page, "--shell", $"{shell}");

            Assert.Contains($"The sky of shell {shell}", File.ReadAllText(page));
            Assert.Equal([page], Directory.GetFileSystemEntries(_folder["new/deeper"]));
        }
    }

    [Theory]
    [InlineData("table")]
    [InlineData("notes.txt/page.html")]
    public async Task Html_RefusesThePlacesThatOutputDoes_InTheSameWords(string place)
    {
        _folder.Write("notes.txt", "kept");

        var page = await TryAsync("describe", Table, "--html", _folder[place]);
        var rows = await TryAsync("read", Table, "--output", _folder[place], "--format", "csv");

        page.Failed(2, "cannot be written");
        Assert.Equal(rows.Errors, page.Errors);
    }

    [Fact]
    public async Task WrongShell_IsRefused_AndMakesNoFolder()
    {
        (await TryAsync("describe", Table, "--shell", "1")).Failed(2, "Add --html");
        (await TryAsync("describe", Table, "--html", _folder["new/page.html"], "--shell", "3")).Failed(2, "shell");

        Assert.False(Directory.Exists(_folder["new"]));
    }

    public ValueTask DisposeAsync()
    {
        _folder.Dispose();
        return ValueTask.CompletedTask;
    }
}
