using System.CommandLine;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Output;
using Orleans.Partitions.Cli.Output.Json;
using Orleans.Partitions.Cli.Running;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>The verbs that show a table's versions, and go back to one.</summary>
internal static class HistoryVerbs
{
    private static readonly Option<string?> Limit = Flag.Text(
        "--limit",
        "N",
        "The most commits to show. The default is 100."
    );
    private static readonly Option<string?> Version = Flag.Text(
        "--version",
        "N",
        "The version to go back to, as history numbers it."
    );
    private static readonly Option<bool> NoWait = Flag.Switch(
        "--no-wait",
        "Return once the rows are back, before they are all in today's partitions."
    );

    public static Verb History() =>
        new Verb("history", "Lists a table's commits, newest first.", Access.Log, HistoryAsync)
        {
            Example = "tables/orders",
        }.With(StoreFlags.Table, Limit, OutputFlags.Json);

    public static Verb Restore() =>
        new Verb(
            "restore",
            "Makes an earlier version's rows the table's again, as a new commit.",
            Access.Write,
            RestoreAsync
        )
        {
            Example = "tables/orders --version 0",
        }.With(
            StoreFlags.Table,
            Version,
            AsOfFlags.AsOf,
            NoWait,
            WriterFlags.Writer,
            WriterFlags.Sequence,
            OutputFlags.Json
        );

    private static async Task HistoryAsync(Session session)
    {
        var limit = session.Line.Int(Limit, 1) ?? 100;
        var table = await session.TableAsync();
        var history = await table.HistoryAsync(limit, session.Cancellation);
        if (session.Line.GetValue(OutputFlags.Json))
        {
            JsonOutput.Write(session.Terminal.Data, history);
        }
        else
        {
            session.Terminal.Print(HistoryText.Lines(history, session.Terminal.Style));
        }
    }

    private static async Task RestoreAsync(Session session)
    {
        var line = session.Line;
        var (number, time) = (line.Long(Version, 0), line.Time(AsOfFlags.AsOf));
        if ((number is null) == (time is null))
        {
            throw new InvalidOptionException("Give either --version N or --as-of TIME. history lists the versions.");
        }

        var table = (PartitionTable)await session.TableAsync();
        var before = await TableBefore.ReadAsync(session, table);
        var options = new RestoreOptions
        {
            Version = await table.ChooseVersionAsync(number, time, session.Cancellation),
            Writer = line.GetValue(WriterFlags.Writer),
            Sequence = line.Long(WriterFlags.Sequence, 1),
        };
        var result = await table.RestoreAsync(options, session.Cancellation);
        session.Say(OutcomeOf(result, options, before));
        if (result.VersionWithRemovedRows is { } version)
        {
            session.Say($"Removed {Units.Count(result.RemovedRows, "row")}, which version {version} still has.");
        }

        if (!line.GetValue(NoWait))
        {
            await table.PlaceAsync(result.Version, session.Progress, session.Cancellation);
        }

        await session.ShowBalanceAsync(table, before);
    }

    private static string OutcomeOf(ChangeSummary result, RestoreOptions options, TableBefore before)
    {
        if (result.WasRepeat)
        {
            return $"Nothing was restored: {WriterFlags.Repeat(options.Writer, options.Sequence)}";
        }

        return result.Version == before.Version
            ? $"The table already has the rows of version {options.Version}."
            : $"Restored version {options.Version} as version {result.Version}, "
                + $"which brought back {Units.Count(result.AddedRows, "row")}.";
    }
}
