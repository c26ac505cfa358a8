using System.CommandLine;
using System.CommandLine.Help;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Output;

namespace Orleans.Partitions.Cli.Running;

/// <summary>
/// Parses a command line, runs its verb, and turns whatever happens into a sentence and an exit code.
/// </summary>
internal sealed class CommandLine(RootCommand root, Terminal terminal)
{
    public const int Done = 0;
    public const int Failed = 1;
    public const int Misused = 2;
    public const int Interrupted = 130;

    private readonly RowOutput _rows = new(terminal);

    public async Task<int> RunAsync(string[] arguments)
    {
        arguments = arguments switch
        {
            [] => ["--help"],
            ["help", .. var topic] => [.. topic, "--help"],
            _ => arguments,
        };
        var parsing = new ParserConfiguration { EnablePosixBundling = false, ResponseFileTokenReplacer = null };
        var line = root.Parse(arguments, parsing);
        var verb = line.CommandResult.Command as Verb;
        if (Usage.Mistake(line, arguments) is { } mistake)
        {
            terminal.Note($"error: {mistake}");
            terminal.Note(verb is null ? "'partitions --help' lists the verbs." : $"For example: {verb.ExampleLine}");
            MarkRowsFailed(line);
            return Misused;
        }

        return Usage.AsksForInformation(line) ? PrintInformation(line, verb) : await RunVerbAsync(verb!, line);
    }

    /// <summary>Prints the help, the program's version or completions.</summary>
    private int PrintInformation(ParseResult line, Verb? verb)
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
            // The program that reads the output, such as head, has left early. That is no failure.
        }

        return Done;
    }

    private async Task<int> RunVerbAsync(Verb verb, ParseResult line)
    {
        using var interruption = new Interruption();
        using var progress = new ProgressLine(terminal, TimeProvider.System);
        try
        {
            await Task.Run(RunSessionAsync).WaitAsync(interruption.AbandonWork);
            return Done;
        }
        catch (Exception error) when (Terminal.IsBrokenPipe(error))
        {
            return Done;
        }
        catch (Exception error)
        {
            var code = interruption.Requested.IsCancellationRequested
                ? ReportInterruption(progress.Stage)
                : ReportError(error, line.GetValue(StoreFlags.Verbose));
            var marking = Task.Run(() => MarkRowsFailed(line));
            await marking.WaitAsync(interruption.AbandonOutput).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return code;
        }

        async Task RunSessionAsync()
        {
            await using var session = new Session(line, verb.Access, terminal, _rows, progress, interruption.Requested);
            await verb.RunAsync(session);
        }
    }

    /// <summary>Leaves standard output visibly broken, if the verb was to print rows there.</summary>
    private void MarkRowsFailed(ParseResult line)
    {
        if (OutputFlags.SendsRowsToStandardOutput(line))
        {
            _rows.MarkFailed();
        }
    }

    private int ReportInterruption(WorkStage? stage)
    {
        terminal.Note(
            stage switch
            {
                WorkStage.Settling or WorkStage.WaitingForUpkeep =>
                    "Interrupted after the commit. Every row is readable, "
                        + "and 'partitions settle' finishes moving them.",
                WorkStage.Changing =>
                    "Interrupted. The change is whole or absent, and 'partitions history' shows which.",
                _ => "Interrupted.",
            }
        );
        return Interrupted;
    }

    private int ReportError(Exception error, bool verbose)
    {
        terminal.Note($"error: {Sentence(error)}");
        if (verbose)
        {
            foreach (var detail in error.ToString().Split(Environment.NewLine))
            {
                terminal.Note(detail);
            }
        }

        return error is InvalidOptionException ? Misused : Failed;
    }

    private static string Sentence(Exception error) =>
        error switch
        {
            PartitionsException => error.Message,
            AggregateException { InnerException: { } first } => Sentence(first),
            IOException or UnauthorizedAccessException => $"{error.Message.TrimEnd('.')}. "
                + "Check the path, its permissions and the free space, then run the command again.",
            OutOfMemoryException => "The process ran out of memory. Give a lower --memory.",
            _ => $"Unexpected {error.GetType().Name}: {error.Message.TrimEnd('.')}. "
                + "--verbose shows the details for a bug report.",
        };
}
