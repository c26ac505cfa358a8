namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Which part of an aggregate's work an operator does.</summary>
internal enum AggregateStage
{
    /// <summary>Rows to results, where the input has all the rows of its groups.</summary>
    Whole,

    /// <summary>Rows to partial results.</summary>
    Reduce,

    /// <summary>Partial results to results.</summary>
    Merge,
}
