using System.CommandLine;
using System.Text;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Output;
using Orleans.Partitions.Cli.Running;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Formats.Outputs;
using Orleans.Partitions.Server.StatusPage;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>The verbs that report on a table and change nothing.</summary>
internal static class InspectVerbs
{
    private static readonly Option<string?> Html = Flag.Text(
        "--html",
        "FILE",
        "Draw the table in this self-contained page."
    );
    private static readonly Option<string?> Shell = Flag.Text(
        "--shell",
        "INDEX",
        "The shell of an onion table whose sky the page shows. The default is the fullest."
    );
    private static readonly Argument<string?> Folder = new("FOLDER")
    {
        Description = "The folder to look in. The default is this one.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    public static Verb Describe() =>
        new Verb("describe", "Shows a table's columns, layout and balance.", Access.Log, DescribeAsync)
        {
            Example = "tables/orders --html tables/orders.html",
        }.With(StoreFlags.Table, OutputFlags.Json, Html, Shell);

    public static Verb Verify() =>
        new Verb("verify", "Checks every file against the log and against its region.", Access.Log, VerifyAsync)
        {
            Example = "tables/orders",
        }.With(StoreFlags.Table);

    public static Verb Tables() =>
        new Verb("tables", "Lists the tables in a folder, or on a cluster.", Access.Log, TablesAsync)
        {
            Example = "tables",
        }.With(Folder);

    private static async Task DescribeAsync(Session session)
    {
        var shell = session.Line.Int(Shell, 0);
        if (shell is not null && session.Line.GetValue(Html) is null)
        {
            throw new InvalidOptionException(
                "--shell only chooses what the page shows. Add --html FILE, or leave it out."
            );
        }

        var table = await session.TableAsync();
        if (session.Line.GetValue(Html) is { } path)
        {
            await DrawAsync(session, table, path, shell);
        }
        else
        {
            session.Show(await table.DescribeAsync(session.Cancellation), DescriptionText.Full);
        }
    }

    private static async Task DrawAsync(Session session, IPartitionTable table, string path, int? shell)
    {
        // People share the page, so it shows the table's name without its path.
        var page = await TablePage.ReadAsync(table, shell, session.Cancellation);
        var name = session.Line.GetValue(StoreFlags.Connect) is null
            ? Path.GetFileName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(table.Name)))
            : table.Name;
        using (var file = new AtomicFile(path))
        {
            await file.Stream.WriteAsync(
                Encoding.UTF8.GetBytes((page with { Name = name }).Render()),
                session.Cancellation
            );
            file.Publish();
        }

        session.Show(page.Table, DescriptionText.Brief);
        session.Say($"Drew it in {path}.");
    }

    private static async Task VerifyAsync(Session session)
    {
        var table = await session.TableAsync();
        var result = await table.VerifyAsync(session.Progress, session.Cancellation);
        foreach (var problem in result.Problems)
        {
            session.Terminal.Note(problem);
        }

        if (result.Problems.Count > 0)
        {
            throw new TableDamagedException(
                $"Version {result.Version} has {Units.Count(result.Problems.Count, "problem")}. "
                    + "Restore the files named above from a copy."
            );
        }

        var contents = $"{Units.Count(result.Rows, "row")} in {Units.Count(result.Files, "file")}";
        session.Say($"Version {result.Version} is sound: {contents}.");
    }

    private static async Task TablesAsync(Session session)
    {
        var folder = session.Line.GetValue(Folder);
        if (session.Line.GetValue(StoreFlags.Connect) is not null)
        {
            if (folder is not null)
            {
                throw new InvalidOptionException("A cluster has no folders. Give FOLDER or --connect, not both.");
            }

            var cluster = await session.StoreAsync();
            session.Terminal.PrintData(await cluster.ListTablesAsync(session.Cancellation));
            return;
        }

        folder ??= ".";
        if (!Directory.Exists(folder))
        {
            throw new InvalidInputException($"There is no folder '{folder}'.");
        }

        await using var store = EmbeddedStore.Open(folder, new EmbeddedOptions { ReadOnly = true });
        session.Terminal.PrintData(await store.ListTablesAsync(session.Cancellation));
    }
}
