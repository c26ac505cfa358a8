using System.CommandLine;
using System.CommandLine.Help;
using System.Runtime.InteropServices;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Output;

namespace Orleans.Partitions.Cli.Running;

/// <summary>Parses a command line, runs its verb, and turns whatever happens into a sentence and an exit code.</summary>
internal sealed class CommandLine(RootCommand root, Terminal terminal)
{
    public const int Done = 0,
        Failed = 1,
        Misused = 2,
        Interrupted = 130;

    // A read of standard input cannot be cancelled. Leaving without it is safe, as a kill would be.
    private static readonly TimeSpan TimeToStop = TimeSpan.FromSeconds(3);

    public async Task<int> RunAsync(string[] arguments)
    {
        arguments = arguments switch
        {
            [] => ["--help"],
            ["help", .. var topic] => [.. topic, "--help"],
            _ => arguments,
        };
        var line = root.Parse(
            arguments,
            new ParserConfiguration { EnablePosixBundling = false, ResponseFileTokenReplacer = null }
        );
        var verb = line.CommandResult.Command as Verb;
        if (line.Action is { ClearsParseErrors: true } or not (null or System.CommandLine.Invocation.ParseErrorAction))
        {
            return Inform(line, verb);
        }

        if (Usage.Mistake(line, arguments) is { } mistake)
        {
            terminal.Note($"error: {mistake}");
            terminal.Note(verb is null ? "'partitions --help' lists the verbs." : $"For example: {verb.ExampleLine}");
            return Misused;
        }

        return await RunAsync(verb!, line);
    }

    // Help, the version or completions.
    private int Inform(ParseResult line, Verb? verb)
    {
        using var text = new StringWriter { NewLine = "\n" };
        line.Invoke(new InvocationConfiguration { Output = text });
        if (line.Action is HelpAction)
        {
            text.WriteLine(
                verb is null
                    ? "'partitions VERB --help' shows a verb's flags, and an example."
                    : $"Example:\n  {verb.ExampleLine}"
            );
        }

        try
        {
            terminal.Print(text.ToString().TrimEnd());
        }
        catch (IOException error) when (Terminal.IsBrokenPipe(error))
        {
            // The reader has seen enough.
        }

        return Done;
    }

    private async Task<int> RunAsync(Verb verb, ParseResult line)
    {
        using var interrupt = new CancellationTokenSource();
        using var giveUp = new CancellationTokenSource();
        using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        using var progress = new ProgressLine(terminal, TimeProvider.System);
        try
        {
            await Task.Run(async () =>
                {
                    await using var session = new Session(line, verb.Access, terminal, progress, interrupt.Token);
                    await verb.RunAsync(session);
                })
                .WaitAsync(giveUp.Token);
            return Done;
        }
        catch (Exception error) when (Terminal.IsBrokenPipe(error))
        {
            return Done;
        }
        catch (Exception) when (interrupt.IsCancellationRequested)
        {
            terminal.Note(
                progress.Stage == WorkStage.Settling
                    ? "Interrupted after the commit. Every row is readable, and 'partitions settle' finishes moving them."
                    : "Interrupted."
            );
            return Interrupted;
        }
        catch (Exception error)
        {
            terminal.Note($"error: {Sentence(error)}");
            foreach (var detail in line.GetValue(StoreFlags.Verbose) ? error.ToString().Split(Environment.NewLine) : [])
            {
                terminal.Note(detail);
            }

            return error is InvalidOptionException ? Misused : Failed;
        }

        // A second signal ends the process at once.
        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = !interrupt.IsCancellationRequested;
            giveUp.CancelAfter(TimeToStop);
            _ = interrupt.CancelAsync();
        }
    }

    private static string Sentence(Exception error) =>
        error switch
        {
            PartitionsException => error.Message,
            AggregateException { InnerException: { } first } => Sentence(first),
            IOException or UnauthorizedAccessException =>
                $"{error.Message.TrimEnd('.')}. Check the path, its permissions and the free space, then run the command again.",
            OutOfMemoryException => "The process ran out of memory. Give a lower --memory.",
            _ =>
                $"Unexpected {error.GetType().Name}: {error.Message.TrimEnd('.')}. --verbose shows the details for a bug report.",
        };
}
