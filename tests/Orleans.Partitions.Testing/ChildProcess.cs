using System.Globalization;
using System.IO.Pipelines;
using System.Text;
using System.Text.RegularExpressions;
using CliWrap;
using Xunit;

namespace Orleans.Partitions.Testing;

/// <summary>A process whose output is collected, and which is killed on disposal.</summary>
public sealed class ChildProcess : IDisposable
{
    // What a shell reports for a process that was ended by SIGKILL.
    private const int KilledExitCode = 137;

    private readonly CancellationTokenSource _kill = new();
    private readonly Task<CommandResult> _run;
    private readonly StringBuilder _output = new();
    private readonly StringBuilder _errors = new();

    /// <summary>Starts the program. A null value in <paramref name="environment"/> unsets that variable.</summary>
    public ChildProcess(
        string program,
        IEnumerable<string> arguments,
        string? folder = null,
        IReadOnlyDictionary<string, string?>? environment = null
    )
    {
        var input = new Pipe(new PipeOptions(pauseWriterThreshold: 0, useSynchronizationContext: false));
        Input = new StreamWriter(input.Writer.AsStream()) { AutoFlush = true };
        var started = Cli.Wrap(program)
            .WithArguments(arguments)
            .WithWorkingDirectory(folder ?? Environment.CurrentDirectory)
            .WithEnvironmentVariables(environment ?? new Dictionary<string, string?>())
            .WithStandardInputPipe(PipeSource.FromStream(input.Reader.AsStream()))
            .WithStandardOutputPipe(CollectInto(_output))
            .WithStandardErrorPipe(CollectInto(_errors))
            .WithValidation(CommandResultValidation.None)
            .ExecuteAsync(_kill.Token);
        Id = started.ProcessId;
        _run = started.Task;
    }

    public int Id { get; }

    /// <summary>Whether the process has ended and all its output has been collected.</summary>
    public bool HasExited => _run.IsCompleted;

    public StreamWriter Input { get; }

    public string Output => Text(_output);

    public string Errors => Text(_errors);

    /// <summary>Where the program is on the PATH, or null.</summary>
    public static string? OnPath(string program) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, program))
            .FirstOrDefault(File.Exists);

    /// <summary>
    /// Waits for the pattern to appear on standard output or error, and fails if the process ends without it.
    /// </summary>
    public async Task<Match> WaitForAsync(string pattern)
    {
        await Wait.Eventually(
            () => HasExited || Regex.IsMatch(Output + Errors, pattern),
            what: $"the process prints {pattern}"
        );

        var match = Regex.Match(Output + Errors, pattern);
        Assert.True(match.Success, $"The process ended without printing {pattern}:\n{Output}{Errors}");
        return match;
    }

    /// <summary>Closes standard input, waits for the end and returns the exit code.</summary>
    public int WaitForExit()
    {
        Input.Close();
        Assert.True(EndsWithin(TimeSpan.FromMinutes(10)), $"The process did not end:\n{Output}{Errors}");
        return _run.IsCanceled ? KilledExitCode : _run.GetAwaiter().GetResult().ExitCode;
    }

    /// <summary>Sends a POSIX signal, such as <c>TERM</c> or <c>INT</c>.</summary>
    public void Signal(string name)
    {
        using var kill = new ChildProcess(
            "sh",
            ["-c", "kill -s \"$0\" \"$1\"", name, Id.ToString(CultureInfo.InvariantCulture)]
        );
        kill.WaitForExit();
    }

    /// <summary>Ends the process and its children at once, as a crash would.</summary>
    public void Kill()
    {
        if (!HasExited)
        {
            _kill.Cancel();
            EndsWithin(TimeSpan.FromMinutes(1));
        }
    }

    public void Dispose()
    {
        Kill();
        Input.Dispose();
        _kill.Dispose();
    }

    private bool EndsWithin(TimeSpan limit) => Task.WaitAny([_run], limit) == 0;

    private static PipeTarget CollectInto(StringBuilder text)
    {
        return PipeTarget.ToDelegate(AddLine, Encoding.UTF8);

        void AddLine(string line)
        {
            lock (text)
            {
                text.Append(line).Append('\n');
            }
        }
    }

    private static string Text(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }
}
