using Orleans.Partitions.Formats.Text.Blocks;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>How one delimited file is read.</summary>
/// <param name="Head">What the top of the file shows.</param>
/// <param name="Names">The names of the columns.</param>
/// <param name="Guesses">What was detected that is not the plain default, each with the flag that overrides it.</param>
internal sealed record CsvLayout(CsvHead Head, IReadOnlyList<string> Names, IReadOnlyList<string> Guesses)
{
    public CsvDialect Dialect { get; } = Head.Dialect;

    /// <summary>Where the rows begin.</summary>
    public TextPosition Start => HasHeader ? Head.StartAfterHeader : Head.StartWithoutHeader;

    /// <summary>Whether the file quotes so sparingly that quotes around a number say that it is text.</summary>
    public bool QuotesMarkText => HasHeader && Head.QuotesSparingly;

    private bool HasHeader => !Head.IsBlank && Head.Kind != FirstRowKind.Data;
}
