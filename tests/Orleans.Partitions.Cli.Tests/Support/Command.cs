using System.Text;
using Orleans.Partitions.Cli.Output;
using Orleans.Partitions.Cli.Running;
using Orleans.Partitions.Cli.Verbs;

namespace Orleans.Partitions.Cli.Tests.Support;

/// <summary>Runs <c>partitions</c>: as a real process, or inside this one where that shows the same and is quicker.</summary>
internal static class Command
{
    public static readonly System.CommandLine.RootCommand Root = AllVerbs.Create();

    public static string Sample(string name) => Repository.Path($"samples/{name}");

    public static async Task<Outcome> TryAsync(params string[] arguments)
    {
        var (output, errors) = (new MemoryStream(), new MemoryStream());
        var code = await new CommandLine(
            Root,
            new Terminal(output, errors, outputIsScreen: false, errorsAreScreen: false, allowColour: true)
        ).RunAsync(arguments);
        return new(code, Encoding.UTF8.GetString(output.ToArray()), Encoding.UTF8.GetString(errors.ToArray()));
    }

    public static async Task<Outcome> RunAsync(params string[] arguments) => (await TryAsync(arguments)).Succeeded();

    /// <summary>What reads the table's live files in DuckDB.</summary>
    public static async Task<string> LiveFilesAsync(string table) => Duck.Files((await RunAsync("files", table)).Lines);

    /// <summary>A test runner in a shell's background ignores Ctrl-C, and its children would too.</summary>
    public static ChildProcess Start(params string[] arguments) =>
        OperatingSystem.IsLinux()
            ? new("env", ["--default-signal=INT", Tool.Path, .. arguments])
            : new(Tool.Path, arguments);

    /// <summary>Runs a bash script in the folder, with <c>partitions</c> on the PATH. It stops at the first failure.</summary>
    public static Outcome Script(TempFolder folder, string script)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "This test needs a POSIX shell.");
        var path = $"{Path.GetDirectoryName(Tool.Path)}:{Environment.GetEnvironmentVariable("PATH")}";
        return Outcome.Of(
            new ChildProcess(
                "bash",
                ["-e", "-o", "pipefail", "-c", script],
                folder.Path,
                new Dictionary<string, string> { ["PATH"] = path }
            )
        );
    }
}
