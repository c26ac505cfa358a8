using System.Text.RegularExpressions;

namespace Orleans.Partitions.Cli.Tests.Manual;

/// <summary>Keeps the examples true.</summary>
public sealed class ManualTests
{
    public static TheoryData<string> PagesWithCommands =>
        [.. Pages.All.Where(page => Pages.Blocks(page, "sh").Count > 0)];

    public static TheoryData<string> AllPages => [.. Pages.All];

    [Theory]
    [MemberData(nameof(PagesWithCommands))]
    [Trait("Suite", "Long")]
    public void ShellExamples_RunInOrder(string page)
    {
        using var folder = new TempFolder();

        // Everything is built already, and this test is itself what the README's test command runs.
        var prelude = $$"""
            repository='{{Repository.Root.Replace("'", @"'\''", StringComparison.Ordinal)}}'
            ln -s "$repository/samples" "$repository/artifacts" .
            mkdir tables
            dotnet() {
              if [ "$1" = test ]; then grep -q -F "dotnet $*" "$repository/.ci/run"; return; fi
              local verb=$1 project=; shift
              while [ $# -gt 0 ] && [ "$1" != -- ]; do
                case $1 in
                  -c) shift 2;;
                  --project) project=$2; shift 2;;
                  -*) return 2;;
                  *) [ -z "$project" ] || break; project=$1; shift;;
                esac
              done
              case $verb in
                run) command dotnet run --no-build -c {{Tool.Configuration}} --project "$repository/$project" "$@";;
                build) ls "$repository/$project"/*.csproj;;
                *) return 2;;
              esac
            }
            set -x
            """;

        Script(folder, $"{prelude}\n{string.Concat(Pages.Blocks(page, "sh"))}").Succeeded();
    }

    [Theory]
    [MemberData(nameof(AllPages))]
    public void CSharpExamples_AreExcerptsOfSamples_AndLinksLeadSomewhere(string page)
    {
        var samples = Directory
            .GetFiles(Repository.Path("samples"), "*.cs", SearchOption.AllDirectories)
            .Select(file => Unindent(File.ReadAllText(file)))
            .ToList();
        var prose = Regex.Replace(
            File.ReadAllText(Repository.Path(page)),
            "```.*?```|`[^`\n]*`",
            "",
            RegexOptions.Singleline
        );
        var links = Regex
            .Matches(prose, @"\]\((?!https?:|#)([^)#]+)")
            .Select(link => Path.GetFullPath(link.Groups[1].Value, Path.GetDirectoryName(Repository.Path(page))));

        Assert.All(Pages.Blocks(page, "csharp"), block =>
            Assert.True(
                samples.Any(sample => sample.Contains(Unindent(block), StringComparison.Ordinal)),
                $"No sample holds:\n{block}"
            )
        );
        Assert.All(links, link => Assert.True(Path.Exists(link), $"{link} does not exist."));
    }

    [Fact]
    public void Readme_ListsEveryPage() =>
        Assert.All(Pages.All.Skip(1), page =>
            Assert.Contains($"]({page})", File.ReadAllText(Repository.Path("README.md")))
        );

    private static string Unindent(string code) =>
        string.Join('\n', code.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries));
}
