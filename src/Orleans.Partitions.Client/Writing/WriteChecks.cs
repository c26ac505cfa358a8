using Orleans.Partitions.Client.Protocol;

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
    }

    private static string Spelt(Codec codec) => codec.ToString().ToLowerInvariant();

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
