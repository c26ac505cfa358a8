using Orleans.Partitions.Cli.Running;

namespace Orleans.Partitions.Cli.Tests.Verbs;

public sealed class UsageTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData("laod TABLE INPUT", "Did you mean 'load'?")]
    [InlineData("--verbose", "verb is missing")]
    [InlineData("load TABLE", "load needs INPUT")]
    [InlineData("load TABLE INPUT --cuont 4", "Did you mean '--count'?")]
    [InlineData("load TABLE INPUT --count", "--count needs a value")]
    [InlineData("load TABLE INPUT --count 2 --count 3", "more than once")]
    [InlineData("load TABLE INPUT --count 0", "--count: '0'")]
    [InlineData("load TABLE INPUT --count 99999999999", "up to 2,147,483,647")]
    [InlineData("load TABLE INPUT --max-size 5M", "--max-size: '5M' is not a size")]
    [InlineData("load TABLE INPUT --min-rows 9 --max-rows 3", "minimum")]
    [InlineData("load TABLE INPUT --by hsah:id", "hash")]
    [InlineData("load TABLE INPUT --compression 1", "none, snappy, zstd")]
    [InlineData("load TABLE INPUT --header --no-header", "not both")]
    [InlineData("load TABLE INPUT --writer w", "sequence")]
    [InlineData("load TABLE INPUT --plugin INPUT", "cannot be loaded")]
    [InlineData("describe TABLE extra", "does not expect 'extra'")]
    [InlineData("repartition TABLE", "Say what is to change")]
    [InlineData("coalesce TABLE", "--count")]
    [InlineData("export TABLE TABLE --bucket-by id", "such as 8:id")]
    [InlineData("vacuum TABLE --retain 7", "such as 7d")]
    public async Task WrongCommandLine_ExitsWith2_AndMakesNothing(string line, string message)
    {
        string[] arguments =
        [
            .. line.Split(' ')
                .Select(word =>
                    word switch
                    {
                        "TABLE" => _folder["table"],
                        "INPUT" => Sample("orders.csv"),
                        _ => word,
                    }
                ),
        ];

        (await TryAsync(arguments)).Failed(2, message);

        Assert.Empty(Directory.GetFileSystemEntries(_folder.Path));
    }

    [Fact]
    public async Task MistypedColumn_IsGuessed() =>
        (await TryAsync("load", _folder["table"], Sample("orders.csv"), "--by", "hash:contry")).Failed(
            1,
            "Did you mean 'country'?"
        );

    [Fact]
    public async Task EveryVerbsHelp_HasAnExampleThatTheManualRuns()
    {
        var run = Manual.Pages.Blocks("docs/command.md", "sh").SelectMany(block => block.Split('\n')).ToList();
        foreach (var verb in Root.Subcommands.Cast<Verb>())
        {
            Assert.Equal($"  {verb.ExampleLine}", (await RunAsync("help", verb.Name)).Lines[^1]);
            Assert.Contains(run, line => line.StartsWith(verb.ExampleLine, StringComparison.Ordinal));
        }
    }

    [Fact]
    public void EveryFlag_IsInTheManual()
    {
        var manual = string.Concat(Manual.Pages.All.Select(page => File.ReadAllText(Repository.Path(page))));
        Assert.All(
            Root.Subcommands.SelectMany(verb => verb.Options).Concat(Root.Options).Select(flag => flag.Name).Distinct(),
            flag => Assert.Matches($"{flag}[^a-z-]", manual)
        );
    }

    [Fact]
    public void Bash_CompletesVerbsFlagsAndValues()
    {
        var completed = Script(
                _folder,
                """
                eval "$(partitions completion bash)"
                for COMP_LINE in 'partitions repa' 'partitions load t --max-r' 'partitions load t --compression z'; do
                  COMP_WORDS=($COMP_LINE); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); COMP_POINT=${#COMP_LINE}
                  _partitions; echo "${COMPREPLY[*]}"
                done
                """
            )
            .Succeeded();

        Assert.Equal(["repartition", "--max-rows", "zstd"], completed.Lines);
    }

    public void Dispose() => _folder.Dispose();
}
