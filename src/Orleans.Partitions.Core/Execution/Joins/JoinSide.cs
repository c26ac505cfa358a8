using Apache.Arrow;

namespace Orleans.Partitions.Core.Execution.Joins;

/// <summary>One input of a join.</summary>
/// <param name="Schema">Its columns.</param>
/// <param name="Keys">The positions of its keys, which have the same types as the other input's keys.</param>
/// <param name="KeepsUnmatched">Whether its rows without a match are in the result.</param>
/// <param name="OutputColumns">Where each of its columns goes in the result.</param>
internal sealed record JoinSide(
    Schema Schema,
    IReadOnlyList<int> Keys,
    bool KeepsUnmatched,
    IReadOnlyList<int> OutputColumns
);
