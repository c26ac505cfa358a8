using System.CommandLine;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Output;
using Orleans.Partitions.Cli.Output.Json;
using Orleans.Partitions.Cli.Running;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>The verbs that set how a table looks after itself, and show what that costs.</summary>
internal static class UpkeepVerbs
{
    private static readonly Option<bool> Upgrade = Flag.Switch(
        "--upgrade",
        "Move the table to the newest storage format, which earlier releases refuse. It cannot be undone."
    );

    public static Verb Alter() =>
        new Verb("alter", "Changes a table's settings or columns, in one commit.", Access.Write, AlterAsync)
        {
            Example = "tables/orders --keep-versions 7d",
        }.With([StoreFlags.Table, .. SettingsFlags.All, .. ColumnFlags.All, Upgrade, OutputFlags.Json]);

    public static Verb Usage() =>
        new Verb("usage", "Shows what a table takes in storage, and how to lower it.", Access.Read, UsageAsync)
        {
            Example = "tables/orders",
        }.With(StoreFlags.Table, OutputFlags.Json);

    private static async Task AlterAsync(Session session)
    {
        var line = session.Line;
        var options = new AlterOptions { Settings = SettingsFlags.Read(line), Upgrade = line.GetValue(Upgrade) };
        options = ColumnFlags.Read(line, options);
        if (options == new AlterOptions())
        {
            var flags = string.Join(", ", SettingsFlags.All.Concat(ColumnFlags.All).Select(flag => flag.Name));
            throw new InvalidOptionException($"Say what is to change, with {flags} or {Upgrade.Name}.");
        }

        var table = await session.TableAsync();
        var before = await TableBefore.ReadAsync(session, table);
        var result = await table.AlterAsync(options, session.Cancellation);
        var name = line.GetValue(StoreFlags.Table);
        session.Say(
            result.Changed ? $"Altered {name}, as version {result.Version}." : $"Nothing changed: {name} is already so."
        );
        if (result.VersionWithRemovedRows is { } version)
        {
            session.Say(
                $"Removed {Units.Count(result.RemovedRows, "expired row")}, which version {version} still has."
            );
        }

        session.Warn(result.Warnings);
        var description = await table.DescribeAsync(session.Cancellation);
        before.SayIfFormatRose(session, description);
        var changesColumns = options is not { AddColumns: null, RenameColumns: null, DropColumns: null };
        session.Show(description, changesColumns ? DescriptionText.ColumnsAndSettings : DescriptionText.Settings);
    }

    private static async Task UsageAsync(Session session)
    {
        var table = await session.TableAsync();
        var usage = await table.UsageAsync(session.Cancellation);
        if (session.Line.GetValue(OutputFlags.Json))
        {
            JsonOutput.Write(session.Terminal.Data, usage);
            return;
        }

        var description = await table.DescribeAsync(session.Cancellation);
        session.Terminal.Print(UsageText.Lines(usage, description, session.Terminal.Style));
    }
}
