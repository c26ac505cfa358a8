namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>The functions whose partial results can be merged. An average is made of a sum and a count.</summary>
internal enum AggregateFunction
{
    Count,
    Sum,
    Min,
    Max,
}
