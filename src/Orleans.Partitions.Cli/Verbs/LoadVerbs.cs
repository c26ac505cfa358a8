using System.CommandLine;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Output;
using Orleans.Partitions.Cli.Output.Json;
using Orleans.Partitions.Cli.Running;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>The verbs that read input files.</summary>
internal static class LoadVerbs
{
    private static readonly Option<bool> Overwrite = Flag.Switch("--overwrite", "Replace the table's rows.");
    private static readonly Option<string?> ReplaceWhere = Flag.Text(
        "--replace-where",
        "FILTER",
        "Replace the rows that match. Every row of the input must match too."
    );
    private static readonly Option<bool> ReplacePartitions = Flag.Switch(
        "--replace-partitions",
        "Replace just the time buckets or values that the input has rows for."
    );
    private static readonly Option<bool> AllowEmpty = Flag.Switch(
        "--allow-empty",
        "Let --overwrite or --replace-where remove rows though the input is empty."
    );
    private static readonly Option<bool> OnlyNew = Flag.Switch(
        "--only-new",
        "Skip the files that an earlier --only-new load took, and refuse one that has changed since."
    );
    private static readonly Option<bool> NoWait = Flag.Switch(
        "--no-wait",
        "Return once the rows are committed, before they are all in their partitions."
    );
    private static readonly Option<bool> MergeSchema = Flag.Switch(
        "--merge-schema",
        "Add the input's new columns to the table."
    );

    public static Verb Load() =>
        new Verb("load", "Creates a table or appends to it, all or nothing.", Access.Write, LoadAsync)
        {
            Example = "tables/orders samples/orders.csv --by value:country",
        }.With([
            StoreFlags.Table,
            InputFlags.Paths,
            .. LayoutFlags.Table,
            .. SettingsFlags.All,
            Overwrite,
            ReplaceWhere,
            QueryFlags.Parameter,
            ReplacePartitions,
            .. UpsertFlags.All,
            AllowEmpty,
            OnlyNew,
            NoWait,
            MergeSchema,
            WriterFlags.Writer,
            WriterFlags.Sequence,
            InputFlags.Format,
            .. InputFlags.All,
            InputFlags.RejectTo,
            OutputFlags.Json,
        ]);

    public static Verb Plan() =>
        new Verb(
            "plan",
            "Shows the input's splits, each sizer's estimate and the layout that load would make.",
            Access.Log,
            PlanAsync
        )
        {
            Example = "samples/orders.csv --by range:placed --max-rows 300",
        }.With([InputFlags.Paths, .. LayoutFlags.Table, InputFlags.Format, .. InputFlags.All, OutputFlags.Json]);

    public static Verb Assign() =>
        new Verb(
            "assign",
            "Prints the input's rows with a partition_id column. Stores nothing.",
            Access.Log,
            AssignAsync
        )
        {
            Example = "samples/products.csv --by hash:product --count 4",
        }.With([
            InputFlags.Paths,
            .. LayoutFlags.Layout,
            InputFlags.InputFormat,
            .. InputFlags.All,
            InputFlags.RejectTo,
            .. OutputFlags.Rows,
        ]);

    private static async Task LoadAsync(Session session)
    {
        var line = session.Line;
        var input = InputFlags.Read(line);
        var options = new LoadOptions
        {
            Table = LayoutFlags.ReadTable(line) with { Settings = SettingsFlags.Read(line) },
            Overwrite = line.GetValue(Overwrite),
            ReplaceWhere = line.GetValue(ReplaceWhere),
            Parameters = QueryFlags.ReadParameters(line),
            ReplacePartitions = line.GetValue(ReplacePartitions),
            AllowEmpty = line.GetValue(AllowEmpty),
            Wait = !line.GetValue(NoWait),
            MergeSchema = line.GetValue(MergeSchema),
            Writer = line.GetValue(WriterFlags.Writer),
            Sequence = line.Long(WriterFlags.Sequence, 1),
        };
        options = UpsertFlags.AddTo(options, session, input);
        var table = await session.TableAsync();
        var rows = session.OpenInput(input, line.GetValue(OnlyNew));
        var result = await table.LoadAsync(rows, options, session.Progress, session.Cancellation);
        session.Say(OutcomeOf(result, options, line));
        if (result.Version < 0)
        {
            return;
        }

        if (result.VersionWithRemovedRows is { } version)
        {
            session.Say($"Removed {Units.Count(result.RemovedRows, "row")}, which version {version} still has.");
        }

        // No load moves a table to a newer format, and only the one that makes it can switch vectors on.
        var isFirst = result is { Version: 0, WasRepeat: false };
        var before = new TableBefore(result.Version, TableFormat.Newest, HasVectorsOn: isFirst ? false : null);
        await session.ShowBalanceAsync(table, before);
    }

    private static string OutcomeOf(AppendResult result, LoadOptions options, ParseResult line)
    {
        var (rows, table) = (Units.Count(result.Rows, "row"), line.GetValue(StoreFlags.Table));
        var skipped = $"{Units.Count(result.SkippedFiles, "file")} loaded before";
        return result switch
        {
            { WasRepeat: true } => $"Nothing was loaded: {WriterFlags.Repeat(options.Writer, options.Sequence)}",
            _ when !line.GetValue(OnlyNew) => $"Loaded {rows} into {table}.",
            { NewFiles: 0 } => $"Nothing is new, so nothing was loaded. Skipped {skipped}.",
            _ => $"Loaded {rows} from {Units.Count(result.NewFiles, "new file")} into {table}. Skipped {skipped}.",
        };
    }

    private static async Task PlanAsync(Session session)
    {
        var input = InputFlags.Read(session.Line);
        var options = LayoutFlags.ReadTable(session.Line);
        var store = await session.StoreAsync();
        var plan = await store.PlanAsync(session.OpenInput(input), options, session.Cancellation);
        if (session.Line.GetValue(OutputFlags.Json))
        {
            JsonOutput.Write(session.Terminal.Data, plan);
        }
        else
        {
            session.Terminal.Print(PlanText.Lines(plan, session.Terminal.Style));
        }
    }

    private static async Task AssignAsync(Session session)
    {
        var input = InputFlags.Read(session.Line);
        var options = LayoutFlags.ReadTable(session.Line);
        var output = OutputFlags.Read(session.Line);

        // Types are inferred from every row first, since rows that have been printed cannot be taken back when a late
        // value widens a column.
        input = input with { Text = input.Text with { InferFromAllRows = true } };

        // The output has at least two columns and plain text has one, so '--format text' can only mean the input.
        if (output.Format == FileFormat.Text)
        {
            input = input with { Format = FileFormat.Text };
            output = output with { Format = null };
        }

        var store = await session.StoreAsync();
        var rows = session.OpenInput(input);
        var assigned = await store.AssignAsync(rows, options, session.Cancellation);
        using (assigned as IDisposable)
        {
            await session.WriteAsync(assigned, output);
        }

        session.Warn(((AssignedRows)assigned).Warnings);

        await rows.CompleteAsync(session.Cancellation);
    }
}
