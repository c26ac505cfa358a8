namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>What a table's first row seems to be.</summary>
internal enum FirstRowKind
{
    /// <summary>A header for certain, such as a row of words above numbers or dates.</summary>
    Header,

    /// <summary>A header, although it has numbers or dates, as in <c>country,2020,2021</c>.</summary>
    LikelyHeader,

    /// <summary>Words above words. Such a row is a header by convention alone.</summary>
    Words,

    /// <summary>As likely data as a header, as in <c>tea,1999</c> above smaller numbers.</summary>
    Ambiguous,

    /// <summary>A row like those below it.</summary>
    Data,
}
