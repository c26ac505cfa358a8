namespace Orleans.Partitions.Core.Execution.Filters;

internal enum LiteralKind
{
    Null,
    Number,
    Text,
    Boolean,
    Time,
    Binary,
}
