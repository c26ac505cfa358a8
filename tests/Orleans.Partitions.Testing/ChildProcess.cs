using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Xunit;

namespace Orleans.Partitions.Testing;

/// <summary>A process whose output is collected, and which is killed on disposal.</summary>
public sealed class ChildProcess : IDisposable
{
    private readonly Process _process;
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
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder ?? "",
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
            StandardErrorEncoding = Encoding.UTF8,
        };
        foreach (var (name, value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        _process = Process.Start(start);
        _process.OutputDataReceived += (_, line) => Collect(_output, line.Data);
        _process.ErrorDataReceived += (_, line) => Collect(_errors, line.Data);
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public StreamWriter Input => _process.StandardInput;

    public string Output => Text(_output);

    public string Errors => Text(_errors);

    /// <summary>Where the program is on the PATH, or null.</summary>
    public static string? OnPath(string program) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, program))
            .FirstOrDefault(File.Exists);

    /// <summary>Waits for the pattern to appear on standard output or error, and fails if the process ends without it.</summary>
    public async Task<Match> WaitForAsync(string pattern)
    {
        await Wait.Eventually(
            () => HasExited || Regex.IsMatch(Output + Errors, pattern),
            what: $"the process prints {pattern}"
        );
        if (HasExited)
        {
            await _process.WaitForExitAsync();
        }

        var match = Regex.Match(Output + Errors, pattern);
        Assert.True(match.Success, $"The process ended without printing {pattern}:\n{Output}{Errors}");
        return match;
    }

    /// <summary>Closes standard input, waits for the end and returns the exit code.</summary>
    public int WaitForExit()
    {
        Input.Close();
        Assert.True(_process.WaitForExit(TimeSpan.FromMinutes(10)), $"The process did not end:\n{Output}{Errors}");
        _process.WaitForExit();
        return _process.ExitCode;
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
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit(TimeSpan.FromMinutes(1));
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }

    private static void Collect(StringBuilder text, string? line)
    {
        lock (text)
        {
            text.Append(line is null ? "" : line + "\n");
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
