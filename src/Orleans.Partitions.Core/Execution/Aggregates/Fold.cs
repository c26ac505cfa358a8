namespace Orleans.Partitions.Core.Execution.Aggregates;

internal enum Fold
{
    Count,
    Sum,
    Min,
    Max,
}
