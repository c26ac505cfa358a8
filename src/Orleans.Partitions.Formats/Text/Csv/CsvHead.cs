using Orleans.Partitions.Formats.Text.Blocks;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>
/// What the top of one file shows by itself. A load keeps one for each file, so it holds only one row.
/// </summary>
/// <param name="Input">The file.</param>
/// <param name="UsualDelimiter">The delimiter that the file's format implies.</param>
/// <param name="Dialect">The dialect that was found.</param>
internal sealed record CsvHead(TextInput Input, byte UsualDelimiter, CsvDialect Dialect)
{
    /// <summary>The fields of the table's first row. A blank file has none.</summary>
    public SampleField[] FirstRow { get; init; } = [];

    /// <summary>The names that the first row gives if it is a header. Trailing separators give none.</summary>
    public List<string> Names { get; init; } = [];

    public FirstRowKind Kind { get; init; }

    /// <summary>Whether a field of the first row comes again in its own column.</summary>
    public bool FirstRowRecurs { get; init; }

    public long FirstRowLine { get; init; }

    public bool HasRowsBelow { get; init; }

    /// <summary>Whether lines that start with <c>#</c> were left out above the table.</summary>
    public bool HasComments { get; init; }

    /// <summary>Whether whole rows start with a value such as <c>#fff</c>, so that <c>#</c> marks no comment.</summary>
    public bool HasHashValues { get; init; }

    /// <summary>Where the rows begin if the first is data.</summary>
    public TextPosition StartWithoutHeader { get; init; }

    /// <summary>Where the rows begin if the first is a header.</summary>
    public TextPosition StartAfterHeader { get; init; }

    public ColumnProfile[] Profiles { get; init; } = [];

    /// <summary>Whether both the first row and the rest have unquoted fields.</summary>
    public bool QuotesSparingly { get; init; }

    /// <inheritdoc cref="CsvSample.ReliesOnQuotes"/>
    public bool ReliesOnQuotes { get; init; }

    /// <inheritdoc cref="CsvSample.MayEscapeBackslashes"/>
    public bool MayEscapeBackslashes { get; init; }

    /// <summary>Whether the sample took in the whole file.</summary>
    public bool IsSmall { get; init; }

    /// <summary>What was guessed about the lines above the table.</summary>
    public IReadOnlyList<string> Guesses { get; init; } = [];

    public bool IsBlank => FirstRow.Length == 0;

    /// <summary>Whether the first row has a word where the other file's rows have only numbers or dates.</summary>
    public bool HasWordAmongValuesOf(CsvHead other) =>
        FirstRow.Zip(other.Profiles).Any(column => column.First.IsWord && column.Second.IsTyped);
}
