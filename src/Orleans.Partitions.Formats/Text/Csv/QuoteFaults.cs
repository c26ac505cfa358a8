namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>What was odd about the quotes of a row.</summary>
[Flags]
internal enum QuoteFaults
{
    None = 0,

    /// <summary>A quote inside an unquoted field, as in <c>5" disk</c>. It is ordinary text.</summary>
    Stray = 1,
    TextAfterQuote = 2,

    /// <summary>The text ended inside quotes.</summary>
    Unclosed = 4,
}
