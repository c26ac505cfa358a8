using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Tables;

namespace Orleans.Partitions.Client.Writing;

/// <summary>Checks the options of a write, before any row is sent.</summary>
internal static class WriteChecks
{
    private const int LongestWriterName = 256;

    /// <summary>Refuses settings that differ from those of the table that exists.</summary>
    public static void RequireAgrees(TableView view, TableOptions options)
    {
        view.Manifest.Layout.RequireAgrees(options.Layout);
        if (options.Compression is { } codec && codec != view.Head.Codec)
        {
            throw new TableConflictException(
                $"The table is compressed with {Spelt(view.Head.Codec)}, not {Spelt(codec)}, "
                    + "and keeps its codec for life. Leave the option out, or load a new table."
            );
        }

        if (options.PlainEncodings is { } plain && plain != view.Head.PlainEncodings)
        {
            throw new TableConflictException(
                $"The table was made {(plain ? "without" : "with")} --plain-encodings, and keeps that choice for life. "
                    + "Leave the option out, or load a new table."
            );
        }

        RequireAgrees(view.Head, options.Settings);
    }

    private static void RequireAgrees(TableHead head, TableSettings asked)
    {
        if (asked == new TableSettings())
        {
            return;
        }

        var present = head.Settings ?? throw SettingsRules.SiloTooOld("table settings");
        if (asked.Checked(head.Schema).DifferenceFrom(present) is { } difference)
        {
            throw new TableConflictException(
                $"The table has {difference}. Leave the option out to keep the setting, or change it with alter."
            );
        }
    }

    /// <summary>Fails if a silo of the first release made the table, and so ignored its settings.</summary>
    public static async Task RequireSettingsStoredAsync(
        ICatalog catalog,
        string table,
        TableSettings asked,
        CancellationToken cancellationToken
    )
    {
        if (asked == new TableSettings())
        {
            return;
        }

        var head = await Retries
            .RunAsync(() => catalog.FindAsync(table, cancellationToken), cancellationToken)
            .ConfigureAwait(false);
        if (
            head is not null
            && (head.Settings is null || asked.Checked(head.Schema).DifferenceFrom(head.Settings) is not null)
        )
        {
            throw new UnsupportedTableException(
                "The table was made and has the rows, so do not load them again. It may lack the settings, since a "
                    + "silo of an earlier release ignores them. Upgrade every silo, and set them with alter."
            );
        }
    }

    private static string Spelt(Codec codec) => codec.ToString().ToLowerInvariant();

    /// <summary>Refuses a load that says in two ways which rows it replaces.</summary>
    public static void RequireOneWayToReplace(LoadOptions options)
    {
        (string Flag, bool IsGiven)[] ways =
        [
            ("--overwrite", options.Overwrite),
            ("--replace-where", options.ReplaceWhere is not null),
            ("--replace-partitions", options.ReplacePartitions),
            ("--upsert-on", options.UpsertOn is not null),
        ];
        if (ways.Where(way => way.IsGiven).ToList() is [var first, var second, ..])
        {
            throw new InvalidOptionException(
                $"{first.Flag} and {second.Flag} each say which rows the input replaces. Give one of them."
            );
        }

        if (options is { ReplaceWhere: null, Parameters.Count: > 0 })
        {
            throw new InvalidOptionException("A load's parameters are for --replace-where, which is not given.");
        }
    }

    /// <summary>Refuses a writer's name or sequence number that cannot be used.</summary>
    public static void RequireValid(AppendOptions options)
    {
        var fault = (options.Writer, options.Sequence) switch
        {
            (null, null) => null,
            (null, _) or (_, null) => "A writer and a sequence number go together. Give both or neither.",
            ({ Length: 0 or > LongestWriterName }, _) => $"A writer's name has 1 to {LongestWriterName} characters.",
            (_, < 1) => $"A writer's sequence counts 1, 2, 3, so it cannot be {options.Sequence}.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidOptionException(fault);
        }
    }
}
