namespace Orleans.Partitions.Core.Execution.Filters;

internal enum TokenKind
{
    /// <summary>A keyword, or a column's name without quotes.</summary>
    Word,

    /// <summary>A column's name in double quotes or backquotes.</summary>
    QuotedName,

    /// <summary>Text in single quotes.</summary>
    Text,
    Number,

    /// <summary>A name after <c>@</c>.</summary>
    Parameter,
    Symbol,
    End,
}
