using System.Text;
using Orleans.Partitions.Cli.Output;
using Orleans.Partitions.Cli.Running;
using Orleans.Partitions.Cli.Verbs;

namespace Orleans.Partitions.Cli.Tests.Support;

/// <summary>
/// Runs <c>partitions</c>, either as a real process or, where that makes no difference and is quicker, inside this one.
/// </summary>
internal static class Command
{
    public static readonly System.CommandLine.RootCommand Root = AllVerbs.Create();

    /// <summary>Arguments that have no spaces of their own, written as one would type them.</summary>
    public static string[] Words(string line) => line.Split(' ');

    public static string Sample(string name) => Repository.Path($"samples/{name}");

    /// <summary>Runs a command in this process, whatever its exit code.</summary>
    public static async Task<Outcome> TryAsync(params string[] arguments)
    {
        var output = new MemoryStream();
        var errors = new MemoryStream();
        var terminal = new Terminal(output, errors, outputIsScreen: false, errorsAreScreen: false, allowColour: true);
        var code = await new CommandLine(Root, terminal).RunAsync(arguments);
        return new(code, Encoding.UTF8.GetString(output.ToArray()), Encoding.UTF8.GetString(errors.ToArray()));
    }

    /// <summary>Runs a command in this process, and asserts that it succeeds.</summary>
    public static async Task<Outcome> RunAsync(params string[] arguments) => (await TryAsync(arguments)).Succeeded();

    /// <summary>What to put after FROM for DuckDB to read the table's live files.</summary>
    public static async Task<string> LiveFilesAsync(string table) => Duck.Files((await RunAsync("files", table)).Lines);

    /// <summary>
    /// Starts the real program. A test runner in a shell's background ignores Ctrl-C, and its children would inherit
    /// that, so the signal is set back to its default.
    /// </summary>
    public static ChildProcess Start(params string[] arguments) =>
        OperatingSystem.IsLinux()
            ? new("env", ["--default-signal=INT", Tool.Path, .. arguments])
            : new(Tool.Path, arguments);

    /// <summary>
    /// Runs a bash script in the folder, with <c>partitions</c> on the PATH. It stops at the first failure.
    /// </summary>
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
