using Orleans.Partitions.Client.Queries.Operators;

namespace Orleans.Partitions.Client.Queries.Exchanges;

/// <summary>One table's rows in one bucket of an exchange.</summary>
/// <param name="Rows">Reads them: first the files that stayed in place, then the rows that were shuffled.</param>
/// <param name="MaxRows">An upper bound on their number, since the files in place have yet to be filtered.</param>
internal sealed record BucketInput(Operator Rows, long MaxRows);
