namespace Orleans.Partitions;

/// <summary>How to read CSV, TSV, JSON and plain text. Whatever is left null is worked out from the files.</summary>
public sealed record TextOptions
{
    /// <summary>The ASCII character between fields. A comma, semicolon, tab or bar is found without it.</summary>
    public char? Delimiter { get; init; }

    /// <summary>
    /// The ASCII character around fields that hold delimiters or line breaks, or <c>'\0'</c> for none. The default is
    /// <c>"</c>.
    /// </summary>
    public char? Quote { get; init; }

    /// <summary>
    /// What stands before a quote inside a quoted field: a backslash, as Spark writes by default, or <c>'\0'</c> if
    /// such quotes are only ever doubled.
    /// </summary>
    public char? Escape { get; init; }

    /// <summary>
    /// The character that starts comment lines, which are then left out anywhere in a CSV file. Without it, only lines
    /// above the table that start with <c>#</c> are.
    /// </summary>
    public char? Comment { get; init; }

    /// <summary>
    /// The name or code page number of the encoding, such as <c>utf-8</c>, <c>utf-16</c> or <c>windows-1250</c>.
    /// </summary>
    public string? Encoding { get; init; }

    /// <summary>
    /// Whether the first row names the columns. Without names they are <c>column1</c>, <c>column2</c> and so on.
    /// </summary>
    public bool? Header { get; init; }

    /// <summary>The number of lines to pass over at the top of each file, such as a title above the header.</summary>
    public int? SkipRows { get; init; }

    /// <summary>The decimal mark, <c>.</c> or <c>,</c>. The other one may then separate thousands.</summary>
    public char? DecimalMark { get; init; }

    /// <summary>How to read dates such as <c>01/02/2024</c>.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>
    /// The unquoted CSV fields that mean null in any column, besides the empty one. The default is <c>NULL</c>,
    /// <c>NA</c>, <c>N/A</c> and the like, and only in columns that are not strings.
    /// </summary>
    public IReadOnlyList<string>? NullValues { get; init; }

    /// <summary>Reads every CSV column as a string, unless its type is given or the table already has one.</summary>
    public bool AllStrings { get; init; }

    /// <summary>Keeps the spaces before and after unquoted CSV strings, which are otherwise trimmed.</summary>
    public bool KeepSpaces { get; init; }

    /// <summary>Fills CSV rows that have too few fields with nulls. They are otherwise bad rows.</summary>
    public bool PadRows { get; init; }

    /// <summary>Leaves out a CSV file's last row if it holds totals. It is otherwise loaded, and reported.</summary>
    public bool SkipTotals { get; init; }

    /// <summary>
    /// Loads CSV rows whose fields are all empty as nulls. They are otherwise left out, and reported.
    /// </summary>
    public bool KeepEmptyRows { get; init; }

    /// <summary>
    /// The key under which each JSON object has an array of rows, or the empty string if each object is itself a row.
    /// The <c>features</c> of a GeoJSON FeatureCollection are found without it.
    /// </summary>
    public string? RowsFrom { get; init; }

    /// <summary>
    /// Reads the input once beforehand, so that its schema is final. Otherwise types are inferred from the start of
    /// each file. If a later value breaks one, a load starts again, and any other reading of the rows fails.
    /// </summary>
    public bool InferFromAllRows { get; init; }
}
