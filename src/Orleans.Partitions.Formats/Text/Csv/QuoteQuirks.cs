namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>What is unusual about the quotes of a row.</summary>
[Flags]
internal enum QuoteQuirks
{
    None = 0,

    /// <summary>A quote stands inside an unquoted field, as in <c>5" disk</c>. It is ordinary text.</summary>
    Stray = 1,

    /// <summary>A field goes on after its closing quote.</summary>
    TextAfterQuote = 2,

    /// <summary>The text ends inside quotes.</summary>
    Unclosed = 4,

    /// <summary>A quoted field holds a line break. That is valid, but two stray quotes look the same.</summary>
    SpansLines = 8,
}
