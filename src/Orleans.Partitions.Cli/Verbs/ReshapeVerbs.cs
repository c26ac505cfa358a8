using System.CommandLine;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Running;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>The verbs that move rows between partitions.</summary>
internal static class ReshapeVerbs
{
    private static readonly Option<bool> NoWait = Flag.Switch(
        "--no-wait",
        "Return once the change is recorded, before the rows have moved."
    );
    private static readonly Option<string?> Count = Flag.Text("--count", "N", "The most partitions to leave.")
        .Required();

    public static Verb Repartition() =>
        new Verb(
            "repartition",
            "Changes the scheme, count, band or order, while appends and reads go on.",
            Access.Write,
            RepartitionAsync
        )
        {
            Example = "tables/orders --by hash:product --count 8",
        }.With([StoreFlags.Table, .. LayoutFlags.Layout, NoWait, OutputFlags.Json]);

    public static Verb Coalesce() =>
        new Verb(
            "coalesce",
            "Joins neighbouring partitions into a fixed layout, with no shuffle.",
            Access.Write,
            CoalesceAsync
        )
        {
            Example = "tables/orders --count 2",
        }.With(StoreFlags.Table, Count, NoWait, OutputFlags.Json);

    public static Verb Settle() =>
        new Verb("settle", "Finishes all the splits, merges and compactions that are due.", Access.Write, SettleAsync)
        {
            Example = "tables/orders",
        }.With(StoreFlags.Table, OutputFlags.Json);

    private static async Task RepartitionAsync(Session session)
    {
        var layout = LayoutFlags.ReadLayout(session.Line);
        if (layout == new LayoutOptions())
        {
            throw new InvalidOptionException(
                "Say what is to change, with --by, --count, --bounds, --sort-by or a band such as --max-size 256MiB."
            );
        }

        var table = await session.TableAsync();
        var before = await TableBefore.ReadAsync(session, table);
        await table.RepartitionAsync(
            layout,
            wait: !session.Line.GetValue(NoWait),
            session.Progress,
            session.Cancellation
        );
        await session.ShowBalanceAsync(table, before);
    }

    private static async Task CoalesceAsync(Session session)
    {
        var count = session.Line.Int(Count, 1)!.Value;
        var table = await session.TableAsync();
        var before = await TableBefore.ReadAsync(session, table);
        await table.CoalesceAsync(count, wait: !session.Line.GetValue(NoWait), session.Progress, session.Cancellation);
        await session.ShowBalanceAsync(table, before);
    }

    private static async Task SettleAsync(Session session)
    {
        var table = await session.TableAsync();
        var before = await TableBefore.ReadAsync(session, table);
        await table.SettleAsync(session.Progress, session.Cancellation);
        await session.ShowBalanceAsync(table, before);
    }
}
