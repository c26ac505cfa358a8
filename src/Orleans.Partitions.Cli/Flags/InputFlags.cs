using System.CommandLine;
using Orleans.Partitions.Formats.Options;

namespace Orleans.Partitions.Cli.Flags;

/// <summary>How input files are read.</summary>
internal static class InputFlags
{
    public static readonly Argument<string[]> Paths = new("INPUT")
    {
        Description = "Files, folders or globs, or - for standard input.",
        Arity = ArgumentArity.OneOrMore,
    };

    /// <summary>For verbs whose <c>--format</c> is not that of their output.</summary>
    public static readonly Option<string?> Format = FormatFlag("--format", "--input-format");

    public static readonly Option<string?> InputFormat = FormatFlag("--input-format");
    public static readonly Option<string?> RejectTo = Flag.Text(
        "--reject-to",
        "FILE",
        "Set rows that cannot be read aside in this file, with their reasons, and load the rest."
    );

    private static readonly Option<string?> Schema = Flag.Text(
        "--schema",
        "COL:TYPE",
        "Types for the named columns, spelt as in Delta: id:integer,zip:string."
    );
    private static readonly Option<string?> Delimiter = Flag.Text(
        "--delimiter",
        "CHAR",
        "The character between CSV fields, or tab."
    );
    private static readonly Option<string?> Quote = Flag.Text(
        "--quote",
        "CHAR",
        "The character around CSV fields, or none."
    );
    private static readonly Option<string?> Escape = Flag.Choice(
        "--escape",
        "What stands before a quote inside CSV quotes. With none, such quotes are doubled.",
        "backslash",
        "none"
    );
    private static readonly Option<string?> Comment = Flag.Text(
        "--comment",
        "CHAR",
        "Leave out the CSV lines that start with this character."
    );
    private static readonly Option<string?> Encoding = Flag.Text(
        "--encoding",
        "NAME",
        "The text's encoding, such as utf-16 or windows-1250."
    );
    private static readonly Option<bool> Header = Flag.Switch("--header", "The first CSV row names the columns.");
    private static readonly Option<bool> NoHeader = Flag.Switch("--no-header", "The first CSV row is data.");
    private static readonly Option<string?> SkipRows = Flag.Text(
        "--skip-rows",
        "N",
        "Lines to pass over at the top of each file."
    );
    private static readonly Option<string?> Decimal = Flag.Choice("--decimal", "The decimal mark.", ".", ",");
    private static readonly Option<string?> Dates = Flag.Choice(
        "--date-order",
        "How to read dates such as 01/02/2024.",
        "dmy",
        "mdy"
    );
    private static readonly Option<string[]> Nulls = Flag.Repeated(
        "--null",
        "TEXT",
        "A CSV field that means null. Repeat it for several."
    );
    private static readonly Option<bool> AllStrings = Flag.Switch(
        "--all-strings",
        "Read every CSV column as a string."
    );
    private static readonly Option<bool> KeepSpaces = Flag.Switch("--keep-spaces", "Keep spaces around CSV fields.");
    private static readonly Option<bool> PadRows = Flag.Switch("--pad-rows", "Fill short CSV rows with nulls.");
    private static readonly Option<bool> SkipTotals = Flag.Switch(
        "--skip-totals",
        "Leave out a CSV file's last row if it holds totals."
    );
    private static readonly Option<bool> KeepEmptyRows = Flag.Switch(
        "--keep-empty-rows",
        "Load CSV rows whose fields are all empty as nulls."
    );
    private static readonly Option<string?> RowsFrom = Flag.Text(
        "--rows-from",
        "KEY",
        "The key under which a JSON object has its array of rows, or none."
    );
    private static readonly Option<bool> TruncateNanos = Flag.Switch(
        "--truncate-nanos",
        "Cut nanosecond timestamps to microseconds."
    );
    private static readonly Option<bool> NoFolderKeys = Flag.Switch(
        "--no-folder-keys",
        "Do not read name=value folders as columns."
    );

    public static Option[] All =>
        [
            Schema,
            Delimiter,
            Quote,
            Escape,
            Comment,
            Encoding,
            Header,
            NoHeader,
            SkipRows,
            Decimal,
            Dates,
            Nulls,
            AllStrings,
            KeepSpaces,
            PadRows,
            SkipTotals,
            KeepEmptyRows,
            RowsFrom,
            TruncateNanos,
            NoFolderKeys,
        ];

    public static FileFormat? FileFormat(this ParseResult line, Option<string?> flag) =>
        line.Read(flag, text => FileFormats.Parse(text) ?? throw Flag.NotAmong(flag, text));

    public static InputOptions Read(ParseResult line) =>
        new()
        {
            Format = line.FileFormat(Format) ?? line.FileFormat(InputFormat),
            Schema = line.GetValue(Schema),
            TruncateNanoseconds = line.GetValue(TruncateNanos),
            IgnoreFolderKeys = line.GetValue(NoFolderKeys),
            RejectTo = line.GetValue(RejectTo),
            Text = ReadText(line),
        };

    private static TextOptions ReadText(ParseResult line) =>
        new()
        {
            Delimiter = line.Read(Delimiter, ParseDelimiter),
            Quote = line.Read(Quote, ParseQuote),
            Escape = line.Read(Escape, ParseEscape),
            Comment = line.Read(Comment, Character),
            Encoding = line.GetValue(Encoding),
            Header = ReadHeader(line),
            SkipRows = line.Int(SkipRows, 0),
            DecimalMark = line.Read(Decimal, Character),
            DateOrder = line.Read(Dates, ParseDateOrder),
            NullValues = line.GetValue(Nulls) is [_, ..] nulls ? nulls : null,
            AllStrings = line.GetValue(AllStrings),
            KeepSpaces = line.GetValue(KeepSpaces),
            PadRows = line.GetValue(PadRows),
            SkipTotals = line.GetValue(SkipTotals),
            KeepEmptyRows = line.GetValue(KeepEmptyRows),
            RowsFrom = line.GetValue(RowsFrom) is "none" ? "" : line.GetValue(RowsFrom),
        };

    private static bool? ReadHeader(ParseResult line) =>
        (line.GetValue(Header), line.GetValue(NoHeader)) switch
        {
            (true, true) => throw new InvalidOptionException("Give --header or --no-header, not both."),
            (false, false) => null,
            var (header, _) => header,
        };

    private static char ParseDelimiter(string text) =>
        text.ToLowerInvariant() is "tab" or @"\t" ? '\t' : Character(text);

    private static char ParseQuote(string text) => text.ToLowerInvariant() is "none" or "" ? '\0' : Character(text);

    private static char ParseEscape(string text) =>
        text.ToLowerInvariant() switch
        {
            "backslash" or @"\" => '\\',
            "none" or "\"" => '\0',
            _ => throw Flag.NotAmong(Escape, text),
        };

    private static DateOrder ParseDateOrder(string text) =>
        text.ToLowerInvariant() switch
        {
            "dmy" => DateOrder.DayFirst,
            "mdy" => DateOrder.MonthFirst,
            _ => throw Flag.NotAmong(Dates, text),
        };

    private static char Character(string text) =>
        text is [var only] ? only : throw new InvalidOptionException($"'{text}' is not a single character.");

    private static Option<string?> FormatFlag(string name, string? alias = null)
    {
        var flag = Flag.Choice(
            name,
            "The input's format. By default its first bytes and its extension tell.",
            "parquet",
            "arrow",
            "csv",
            "tsv",
            "jsonl",
            "json",
            "text"
        );
        if (alias is not null)
        {
            flag.Aliases.Add(alias);
        }

        return flag;
    }
}
