using System.Text.Json;
using Xunit;

namespace Orleans.Partitions.Testing;

/// <summary>Published test files and reference values, which are kept outside the repository.</summary>
public static class Reference
{
    private const string Variable = "PARTITIONS_REFERENCE_DATA";

    /// <summary>
    /// A path under the reference folder, such as <c>data/x.csv</c>. Skips the test when there is no such folder.
    /// </summary>
    public static string Path(string relative)
    {
        var root = Environment.GetEnvironmentVariable(Variable);
        Assert.SkipWhen(
            string.IsNullOrEmpty(root),
            $"Set {Variable} to the folder of published test files to run this test."
        );
        return System.IO.Path.GetFullPath(relative, System.IO.Path.GetFullPath(root));
    }

    /// <summary>The lines of a JSON Lines file of reference values, such as <c>murmur3.jsonl</c>.</summary>
    public static IReadOnlyList<JsonElement> Vectors(string name) =>
        [
            .. File.ReadLines(Path($"reference/vectors/{name}"))
                .Where(line => line.Length > 0)
                .Select(line => JsonElement.Parse(line)),
        ];
}
