using System.CommandLine;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Running;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>The verb that removes rows.</summary>
internal static class DeleteVerb
{
    private static readonly Option<string?> Where = Flag.Text(
            "--where",
            "FILTER",
            "The rows to remove: comparisons with a literal, IN, BETWEEN, IS NULL, AND, OR and NOT, as in SQL."
        )
        .Required();
    private static readonly Option<bool> DryRun = Flag.Switch("--dry-run", "Count the rows, and change nothing.");

    public static Verb Delete() =>
        new Verb("delete", "Removes the rows that match a filter, all or nothing.", Access.Write, DeleteAsync)
        {
            Example = "tables/orders --where \"country = 'JP'\" --dry-run",
        }.With(
            StoreFlags.Table,
            Where,
            QueryFlags.Parameter,
            DryRun,
            WriterFlags.Writer,
            WriterFlags.Sequence,
            OutputFlags.Json
        );

    private static async Task DeleteAsync(Session session)
    {
        var line = session.Line;
        var options = new DeleteOptions
        {
            Parameters = QueryFlags.ReadParameters(line),
            DryRun = line.GetValue(DryRun),
            Writer = line.GetValue(WriterFlags.Writer),
            Sequence = line.Long(WriterFlags.Sequence, 1),
        };
        var table = await session.TableAsync();
        var result = await table.DeleteAsync(line.GetValue(Where)!, options, session.Progress, session.Cancellation);
        session.Say(Outcome(result, options));
        if (!options.DryRun || line.GetValue(OutputFlags.Json))
        {
            await session.ShowBalanceAsync(table, new TableBefore(result.Version, TableFormat.Newest));
        }
    }

    private static string Outcome(ChangeSummary result, DeleteOptions options)
    {
        var rows = Units.Count(result.RemovedRows, "row");
        return result switch
        {
            _ when options.DryRun => $"Would remove {rows}.",
            { WasRepeat: true } => $"Nothing was removed: {WriterFlags.Repeat(options.Writer, options.Sequence)}",
            { VersionWithRemovedRows: { } version } => $"Removed {rows}, which version {version} still has.",
            _ => "Removed 0 rows: none matches the filter.",
        };
    }
}
