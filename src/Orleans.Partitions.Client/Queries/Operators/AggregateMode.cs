namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Which stage of an aggregate an operator runs. The numbers of the members are sent to silos.</summary>
internal enum AggregateMode
{
    /// <summary>From rows to final results, where the input has all the rows of its groups.</summary>
    Single,

    /// <summary>From rows to partial results, before a shuffle.</summary>
    Partial,

    /// <summary>From partial results to final results, after a shuffle.</summary>
    Final,
}
