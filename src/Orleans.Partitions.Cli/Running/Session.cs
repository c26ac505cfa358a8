using System.CommandLine;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Output;
using Orleans.Partitions.Cli.Output.Json;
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

    public RowSource OpenInput(InputOptions options, bool onlyNew = false)
    {
        var paths = line.GetRequiredValue(InputFlags.Paths);
        if (onlyNew)
        {
            return InputFiles.OnlyNew(paths, options with { Notice = terminal.Note });
        }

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

    /// <summary>Runs a query of the table, and writes its rows.</summary>
    public Task QueryAsync(Func<IPartitionTable, Task<QueryResult>> query) =>
        RunQueryAsync(async () => await query(await TableAsync()));

    /// <summary>Runs a query of the tables LEFT and RIGHT, and writes its rows.</summary>
    public Task QueryAsync(Func<IPartitionTable, IPartitionTable, Task<QueryResult>> query) =>
        RunQueryAsync(async () => await query(await TableAsync(QueryFlags.Left), await TableAsync(QueryFlags.Right)));

    /// <summary>Prints warnings on standard error, where they cannot be taken for rows.</summary>
    public void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            terminal.Note($"Warning: {warning}");
        }
    }

    /// <summary>Prints a query's warnings on standard error, and its explanation if <c>--explain</c> asks.</summary>
    public void Explain(QueryExplanation explanation)
    {
        Warn(explanation.Warnings);
        if (!line.GetValue(QueryFlags.Explain))
        {
            return;
        }

        const StringSplitOptions Tidy = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;
        foreach (var text in explanation.ToString().Split('\n', Tidy))
        {
            terminal.Note(text);
        }
    }

    /// <summary>
    /// Prints how the work ended. With <c>--json</c> that goes to standard error, so that the output stays JSON.
    /// </summary>
    public void Say(string outcome)
    {
        progress.Dispose();
        if (line.GetValue(OutputFlags.Json))
        {
            terminal.Note(outcome);
        }
        else
        {
            terminal.Print(ControlCharacters.Escape(outcome));
        }
    }

    /// <summary>Prints a table's balance after a change, and any new format or expiry that came with it.</summary>
    public async Task ShowBalanceAsync(IPartitionTable table, TableBefore before)
    {
        var description = await table.DescribeAsync(cancellationToken);
        progress.Dispose();
        before.SayIfFormatRose(this, description);
        await before.SayIfRowsExpiredAsync(this, table, description);
        Show(description, DescriptionText.Brief);
    }

    /// <summary>
    /// Prints a description as JSON if <c>--json</c> asks for it, and otherwise as <paramref name="text"/> has it.
    /// </summary>
    public void Show(TableDescription description, Func<TableDescription, Style, IEnumerable<string>> text)
    {
        if (line.GetValue(OutputFlags.Json))
        {
            JsonOutput.Write(terminal.Data, description);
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

    private async Task RunQueryAsync(Func<Task<QueryResult>> query)
    {
        // The output flags are read first, so that a mistake in them costs no work.
        var output = OutputFlags.Read(line);
        var result = await query();
        await WriteAsync(result, output);
        Explain(result.Explanation);
    }
}
