using System.Text.RegularExpressions;

namespace Orleans.Partitions.Cli.Tests.Manual;

/// <summary>The README and the manual, by their paths from the repository's root.</summary>
internal static class Pages
{
    public static IEnumerable<string> All =>
        Directory
            .GetFiles(Repository.Path("docs"), "*.md")
            .Select(path => $"docs/{Path.GetFileName(path)}")
            .Order(StringComparer.Ordinal)
            .Prepend("README.md");

    public static List<string> Blocks(string page, string language) =>
        [
            .. Regex
                .Matches(
                    File.ReadAllText(Repository.Path(page)),
                    $@"^ *```{language}\n(.*?)^ *```$",
                    RegexOptions.Multiline | RegexOptions.Singleline
                )
                .Select(block => block.Groups[1].Value),
        ];
}
