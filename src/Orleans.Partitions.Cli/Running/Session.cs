using System.CommandLine;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Output;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Running;

/// <summary>One run of a verb: its command line, its store, its input and its output.</summary>
internal sealed class Session(
    ParseResult line,
    Access access,
    Terminal terminal,
    RowOutput rowOutput,
    ProgressLine progress,
    CancellationToken cancellationToken
) : IAsyncDisposable
{
    private IPartitionStore? _store;
    private RowSource? _input;

    public ParseResult Line => line;

    public Terminal Terminal => terminal;

    public ProgressLine Progress => progress;

    public CancellationToken Cancellation => cancellationToken;

    /// <summary>Opens the store. Call it before opening input, so that the silo starts meanwhile.</summary>
    public async Task<IPartitionStore> StoreAsync() =>
        _store ??= await Stores.OpenAsync(line, access, cancellationToken);

    public async Task<IPartitionTable> TableAsync(Argument<string>? name = null) =>
        (await StoreAsync()).GetTable(line.GetRequiredValue(name ?? StoreFlags.Table));

    public RowSource OpenInput(InputOptions options)
    {
        var paths = line.GetRequiredValue(InputFlags.Paths);
        if (paths.Contains("-") && !Console.IsInputRedirected)
        {
            terminal.Note("Reading rows from the keyboard, until the end of input.");
        }

        return _input = InputFiles.Open(paths, options with { Notice = terminal.Note });
    }

    /// <summary>Sends rows where the command line says.</summary>
    public async Task WriteAsync(RowSource rows, OutputOptions options)
    {
        if (line.GetValue(OutputFlags.File) is { } path and not "-")
        {
            var count = await OutputFiles.WriteAsync(rows, path, options, cancellationToken);
            if (terminal.ShowsProgress)
            {
                terminal.Note($"Wrote {Units.Count(count, "row")} to {path}.");
            }
        }
        else if (terminal.IsScreen && options.Format is null)
        {
            terminal.Print(await RowsText.LinesAsync(rows, terminal.Style, cancellationToken));
        }
        else if (terminal.IsScreen && options.Format is FileFormat.Parquet or FileFormat.Arrow)
        {
            throw new InvalidOptionException(
                $"{options.Format} is not text. Send it to a pipe, or to a file with --output."
            );
        }
        else
        {
            await rowOutput.WriteAsync(rows, options, cancellationToken);
        }
    }

    /// <summary>Runs a query, once the output flags are known to be right, and sends its rows on.</summary>
    public async Task QueryAsync(Func<Task<QueryResult>> query)
    {
        var output = OutputFlags.Read(line);
        var result = await query();
        await WriteAsync(result, output);
        Explain(result.Explanation);
    }

    public void Explain(QueryExplanation explanation)
    {
        foreach (
            var text in line.GetValue(QueryFlags.Explain)
                ? explanation
                    .ToString()
                    .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                : []
        )
        {
            terminal.Note(text);
        }
    }

    /// <summary>Says how the work ended. With <c>--json</c> that goes to standard error.</summary>
    public void Say(string outcome)
    {
        progress.Dispose();
        if (line.GetValue(OutputFlags.Json))
        {
            terminal.Note(outcome);
        }
        else
        {
            terminal.Print(Inert.Text(outcome));
        }
    }

    /// <summary>Prints a table's balance after a change.</summary>
    public async Task ShowBalanceAsync(IPartitionTable table)
    {
        var description = await table.DescribeAsync(cancellationToken);
        progress.Dispose();
        Show(description, DescriptionText.Brief);
    }

    public void Show(TableDescription description, Func<TableDescription, Style, IEnumerable<string>> text)
    {
        if (line.GetValue(OutputFlags.Json))
        {
            Json.Write(terminal.Data, description);
        }
        else
        {
            terminal.Print(text(description, terminal.Style));
        }
    }

    public async ValueTask DisposeAsync()
    {
        progress.Dispose();
        (_input as IDisposable)?.Dispose();
        if (_store is IAsyncDisposable store)
        {
            await store.DisposeAsync();
        }
    }
}
