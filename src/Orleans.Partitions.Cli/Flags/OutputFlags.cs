using System.CommandLine;

namespace Orleans.Partitions.Cli.Flags;

/// <summary>Where results go, and in what form.</summary>
internal static class OutputFlags
{
    public static readonly Option<bool> Json = Flag.Switch("--json", "Print JSON.");
    public static readonly Option<string?> File = Flag.Text(
        "--output",
        "FILE",
        "Write the rows to this file, in the format of its extension."
    );
    public static readonly Option<bool> Spreadsheet = Flag.Switch(
        "--spreadsheet",
        "Write CSV so that a spreadsheet shows text as text and runs no formula."
    );

    public static readonly Option<string?> Format = Flag.Choice(
        "--format",
        "The rows' format. The default is a table on a terminal and csv in a pipe.",
        "csv",
        "tsv",
        "jsonl",
        "json",
        "parquet",
        "arrow",
        "text"
    );

    public static Option[] Rows => [Format, File, Spreadsheet, LayoutFlags.Compression, LayoutFlags.PlainEncodings];

    /// <summary>
    /// Whether the verb prints rows, and no <c>--output</c> sends them elsewhere. It also works on a line that has
    /// mistakes.
    /// </summary>
    public static bool SendsRowsToStandardOutput(ParseResult line) =>
        line.CommandResult.Command.Options.Contains(File)
        && line.GetResult(File)?.Tokens is null or [] or [{ Value: "-" or "/dev/stdout" }];

    public static OutputOptions Read(ParseResult line) =>
        new()
        {
            Format = line.FileFormat(Format),
            Compression = line.Member<Codec>(LayoutFlags.Compression) ?? Codec.Snappy,
            PlainEncodings = line.GetValue(LayoutFlags.PlainEncodings),
            Spreadsheet = line.GetValue(Spreadsheet),
        };
}
