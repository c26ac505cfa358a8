using System.Text.RegularExpressions;

namespace Orleans.Partitions.Cli.Tests.Manual;

/// <summary>A <c>console</c> block shows commands after a <c>$</c>, each followed by what it really prints.</summary>
public sealed class TutorialTests : IDisposable
{
    private const string DuckCommand = "duckdb -csv -noheader -c ";

    private readonly TempFolder _folder = new();

    [Fact]
    public void EveryCommand_PrintsWhatThePageShows()
    {
        Script(_folder, $"mkdir tables; cp -r '{Repository.Path("samples")}' .").Succeeded();
        var steps = Pages.Blocks("docs/tutorial.md", "console").SelectMany(Steps).ToList();

        Assert.Contains(steps, step => step.Command.StartsWith(DuckCommand, StringComparison.Ordinal));
        foreach (var (command, shown) in steps)
        {
            var printed = Run(command);
            Assert.True(Comparable(shown) == Comparable(printed), $"{command}\nprinted:\n{printed}");
        }
    }

    public void Dispose() => _folder.Dispose();

    // A command ends with its line, unless that is inside double quotes.
    private static IEnumerable<(string Command, string Shown)> Steps(string block) =>
        Regex
            .Matches(block, """(?m)^\$ (?<command>(?:"[^"]*"|[^"\n])*)\n(?<shown>(?:(?!\$ ).*\n)*)""")
            .Select(step => (step.Groups["command"].Value, step.Groups["shown"].Value));

    // Sizes depend on the version of the Parquet library, and the widths of the columns depend on the sizes.
    // The number of a version depends on whether steps of maintenance happened to share a commit.
    private static string Comparable(string output)
    {
        var withoutSizes = Regex.Replace(output, @"[\d.]+ (KiB|B)\b", "size");
        var withoutVersions = Regex.Replace(withoutSizes, @"Version \d+", "Version");
        return Regex.Replace(withoutVersions, " +", " ").Trim();
    }

    private string Run(string command)
    {
        if (!command.StartsWith(DuckCommand, StringComparison.Ordinal))
        {
            return Script(_folder, $"exec 2>&1; {command}").Succeeded().Output;
        }

        // The tests have DuckDB as a library, so the query runs here and not in its shell.
        var sql = command[DuckCommand.Length..].Trim('"');
        var rows = Duck.Query($"SET file_search_path = {Duck.Quote(_folder.Path)}; {sql}");
        return string.Join('\n', rows.Select(row => string.Join(',', row)));
    }
}
