using System.CommandLine;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Output;
using Orleans.Partitions.Cli.Output.Json;
using Orleans.Partitions.Cli.Running;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>The verbs that take over the upkeep of another engine's Delta table, and hand it back.</summary>
internal static class AdoptVerbs
{
    private static readonly Option<bool> DryRun = Flag.Switch(
        "--dry-run",
        "Say what would be rewritten, and write nothing."
    );
    private static readonly Option<bool> NoWait = Flag.Switch(
        "--no-wait",
        "Return once the adoption is recorded, and leave the files to upkeep."
    );

    public static Verb Adopt() =>
        new Verb("adopt", "Takes over the upkeep of another engine's Delta table, in place.", Access.Write, AdoptAsync)
        {
            Example = "tables/visits --max-size 128MiB",
        }.With([StoreFlags.Table, .. LayoutFlags.Table, .. SettingsFlags.All, DryRun, NoWait, OutputFlags.Json]);

    public static Verb Release() =>
        new Verb("release", "Hands an adopted table back, with its rows as they are.", Access.Write, ReleaseAsync)
        {
            Example = "tables/visits",
        }.With(StoreFlags.Table);

    private static async Task AdoptAsync(Session session)
    {
        var line = session.Line;
        var options = new AdoptOptions
        {
            Table = LayoutFlags.ReadTable(line) with { Settings = SettingsFlags.Read(line) },
            Wait = !line.GetValue(NoWait),
            DryRun = line.GetValue(DryRun),
        };
        var table = await session.TableAsync();
        var result = await table.AdoptAsync(options, session.Progress, session.Cancellation);
        foreach (var sentence in Outcome(line.GetValue(StoreFlags.Table)!, options, result).Concat(result.Notes))
        {
            session.Say(sentence);
        }

        if (!options.DryRun)
        {
            var description = await table.DescribeAsync(session.Cancellation);
            var before = new TableBefore(result.Version, description.Format);
            await before.SayIfRowsExpiredAsync(session, table, description);
            session.Show(description, DescriptionText.Brief);
        }
        else if (line.GetValue(OutputFlags.Json))
        {
            JsonOutput.Write(session.Terminal.Data, result);
        }
    }

    private static IEnumerable<string> Outcome(string name, AdoptOptions options, AdoptResult result)
    {
        var layout = DescriptionText.Scheme(result.Scheme, result.ThenBy, result.Band);
        yield return (result.WasManaged, options.DryRun) switch
        {
            (true, _) => $"{name} needs no adoption. It is kept {layout}.",
            (false, true) => $"{name} would be kept {layout}. Nothing has been written.",
            (false, false) => $"Adopted {name}, as version {result.Version}.",
        };

        var verb = options switch
        {
            { DryRun: true } => "Would rewrite",
            { Wait: false } => "Upkeep will rewrite",
            _ => "Rewrote",
        };
        yield return $"{verb} {Units.Count(result.FilesToRewrite)} of {Units.Count(result.Files, "file")}: "
            + $"{Units.Size(result.BytesToRewrite)} of {Units.Size(result.Bytes)}.";
    }

    private static async Task ReleaseAsync(Session session)
    {
        var table = await session.TableAsync();
        var name = session.Line.GetValue(StoreFlags.Table);
        session.Say(
            await table.ReleaseAsync(session.Progress, session.Cancellation)
                ? $"Released {name}. Nothing more is written to it or deleted from it, unless you adopt it again."
                : $"Nothing changed: {name} is not adopted."
        );
    }
}
