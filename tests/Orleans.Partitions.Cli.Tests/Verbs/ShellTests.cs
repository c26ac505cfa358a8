namespace Orleans.Partitions.Cli.Tests.Verbs;

/// <summary>How the real process behaves with pipes, redirected files and terminals.</summary>
public sealed class ShellTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public void Pipes_CarryRowsInAndOut_AndAReaderMayLeaveEarly()
    {
        var outcome = Script(
                _folder,
                """
                { echo id; seq 200000; } | partitions load table - --by range:id --count 4 > /dev/null
                partitions read table | head -n 3
                { echo before; partitions files table --partition 3; echo after; } > list
                sed 's/.*parquet/file/' list
                """
            )
            .Succeeded();

        Assert.Equal(["id", "1", "2", "before", "file", "after"], outcome.Lines);
        Assert.Empty(outcome.Errors);
    }

    [Fact]
    public async Task OnATerminal_KeysAreEscaped_AndNoColorLeavesOutColour()
    {
        Assert.SkipUnless(
            OperatingSystem.IsLinux() && ChildProcess.OnPath("script") is not null,
            "This test needs util-linux's script, for a terminal."
        );
        await RunAsync(
            "load",
            _folder["table"],
            _folder.Write("rows.csv", "key\n\e]0;title\a[red]\n"),
            "--by",
            "value:key"
        );

        var plain = Script(
                _folder,
                "TERM=xterm NO_COLOR=1 script -qec 'partitions describe table && partitions read table' /dev/null"
            )
            .Succeeded()
            .Output;
        var coloured = Script(_folder, "TERM=xterm NO_COLOR= script -qec 'partitions describe table' /dev/null")
            .Succeeded()
            .Output;

        Assert.Matches(@"key\s+\\u001b\]0;title\\u0007\[red\]\s+1 row", plain);
        Assert.DoesNotMatch(@"\e\[[0-9]+m|\e\]", plain);
        Assert.Matches(@"\e\[36m█", coloured);
        Assert.DoesNotMatch(@"\e\]", coloured);
    }

    public void Dispose() => _folder.Dispose();
}
