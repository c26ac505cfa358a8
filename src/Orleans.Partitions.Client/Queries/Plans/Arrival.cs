using Orleans.Partitions.Client.Queries.Operators;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>One table's rows in one bucket, and how many there are at most.</summary>
internal sealed record Arrival(Operator Rows, long Count);
