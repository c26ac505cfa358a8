using System.CommandLine;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Running;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>The verbs that delete files.</summary>
internal static class CleanVerbs
{
    private static readonly Option<string?> Retain = Flag.Text(
        "--retain",
        "TIME",
        "How long removed files are kept for readers of older versions, such as 12h. The default is 7d."
    );
    private static readonly Option<bool> DryRun = Flag.Switch("--dry-run", "List the files, and delete none.");

    public static Verb Vacuum() =>
        new Verb("vacuum", "Deletes the files that a table no longer uses.", Access.Delete, VacuumAsync)
        {
            Example = "tables/orders --retain 1h --dry-run",
        }.With(StoreFlags.Table, Retain, DryRun);

    public static Verb Drop() =>
        new Verb("drop", "Deletes a table and its files.", Access.Delete, DropAsync) { Example = "tables/orders" }.With(
            StoreFlags.Table
        );

    private static async Task VacuumAsync(Session session)
    {
        var options = new VacuumOptions { DryRun = session.Line.GetValue(DryRun) };
        if (session.Line.Read(Retain, Units.ParseDuration) is { } retain)
        {
            options = options with { Retain = retain };
        }

        var table = await session.TableAsync();
        var result = await table.VacuumAsync(options, session.Cancellation);
        session.Terminal.PrintData(options.DryRun ? result.Files : []);
        var outcome = options.DryRun ? "Would delete" : "Deleted";
        session.Say($"{outcome} {Units.Count(result.Files.Count, "file")}, {Units.Size(result.Bytes)}.");
    }

    private static async Task DropAsync(Session session)
    {
        var table = await session.TableAsync();
        var rows = await TryCountRowsAsync(table, session.Cancellation);
        await ((PartitionTable)table).DropAsync(session.Progress, session.Cancellation);
        session.Say($"Dropped {session.Line.GetValue(StoreFlags.Table)}.");
        if (rows > 0)
        {
            session.Say($"Removed {Units.Count(rows.Value, "row")}, which no version has any more.");
        }
    }

    // A table that cannot be described, because its log is damaged or its drop was cut short, can still be dropped.
    private static async Task<long?> TryCountRowsAsync(IPartitionTable table, CancellationToken cancellationToken)
    {
        try
        {
            return (await table.DescribeAsync(cancellationToken)).Rows;
        }
        catch (PartitionsException error) when (error is not StoreUnavailableException)
        {
            return null;
        }
    }
}
