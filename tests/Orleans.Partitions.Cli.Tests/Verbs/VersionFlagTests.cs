using Orleans.Partitions.Cli.Running;

namespace Orleans.Partitions.Cli.Tests.Verbs;

/// <summary><c>--version</c> is the program's with no verb, and the table's after one.</summary>
public sealed class VersionFlagTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData("revert t --version 1", "no verb 'revert'")]
    [InlineData("raed t --version", "Did you mean 'read'?")]
    [InlineData("--version revert", "no verb 'revert'")]
    [InlineData("--version 1", "no verb '1'")]
    [InlineData("--version read t", "goes after the verb")]
    [InlineData("revert t --help", "no verb 'revert'")]
    [InlineData("revert -h", "no verb 'revert'")]
    [InlineData("help revert", "no verb 'revert'")]
    public async Task UnknownVerb_ExitsWith2_WhateverElseIsAskedFor(string line, string message) =>
        (await TryAsync(line.Split(' '))).Failed(2, message);

    [Theory]
    [InlineData("--version")]
    [InlineData("--help")]
    [InlineData("--help read")]
    [InlineData("read t --help")]
    [InlineData("--memory 1GiB --help")]
    public async Task VersionAndHelp_ArePrinted(string line) =>
        Assert.NotEmpty((await RunAsync(line.Split(' '))).Lines);

    [Fact]
    public async Task RefusedFlag_IsNeverSuggested()
    {
        var verbs = Root.Subcommands.Cast<Verb>().ToList();
        var flags = verbs.SelectMany(verb => verb.Options).Select(flag => flag.Name).Distinct().ToList();
        foreach (var verb in verbs)
        {
            var own = verb.Options.SelectMany(flag => flag.Aliases.Append(flag.Name));
            foreach (var flag in flags.Except(own))
            {
                var outcome = await TryAsync(verb.Name, _folder["table"], flag, "1");

                outcome.Failed(2, $"{verb.Name} has no flag '{flag}'. It belongs to ");
                Assert.DoesNotContain($"Did you mean '{flag}'", outcome.Errors);
            }
        }
    }

    [Theory]
    [InlineData("read TABLE")]
    [InlineData("files TABLE")]
    [InlineData("aggregate TABLE count")]
    [InlineData("join TABLE TABLE --on id")]
    [InlineData("nearest TABLE --to 0,0,0 --k 9 --at id,x,y")]
    [InlineData("crossmatch TABLE TABLE --radius 0.1 --at id,x,y --right-at id,x,y")]
    public async Task EveryQuery_ReadsTheVersionAskedFor(string line)
    {
        string[] query = [.. line.Split(' ').Select(word => word == "TABLE" ? _folder["table"] : word)];
        await LoadAsync("1,0,0\n2,0,0");
        var first = await RunAsync(query);
        await LoadAsync("3,0,0", "--no-wait");

        Assert.NotEqual(first.Output, (await RunAsync(query)).Output);
        Assert.Equal(first.Output, (await RunAsync([.. query, "--version", "0"])).Output);
    }

    [Theory]
    [InlineData]
    [InlineData("--sort-by", "id")]
    [InlineData("--bucket-by", "2:id")]
    public async Task Export_WritesTheVersionAskedFor(params string[] flags)
    {
        string[] export = ["export", _folder["table"], _folder["out"], .. flags, "--version"];
        await LoadAsync("1,0,0");
        await LoadAsync("2,0,0", "--overwrite");
        await LoadAsync("3,0,0", "--overwrite");

        (await TryAsync([.. export, "9"])).Failed(2, "no version 9");
        Assert.False(Directory.Exists(_folder["out"]));
        await RunAsync([.. export, "1"]);

        Duck.AssertSameRows("VALUES (2, 0, 0)", Duck.Files(Directory.GetFiles(_folder["out"], "*.parquet")));
    }

    public void Dispose() => _folder.Dispose();

    private Task<Outcome> LoadAsync(string rows, params string[] flags) =>
        RunAsync(["load", _folder["table"], _folder.Write("rows.csv", $"id,x,y\n{rows}\n"), .. flags]);
}
