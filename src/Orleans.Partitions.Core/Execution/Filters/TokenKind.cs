namespace Orleans.Partitions.Core.Execution.Filters;

internal enum TokenKind
{
    Word,
    QuotedName,
    Text,
    Number,
    Symbol,
    End,
}
