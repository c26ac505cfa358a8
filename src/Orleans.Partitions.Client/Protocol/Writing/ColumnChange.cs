using Apache.Arrow;

namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>
/// Replaces a table's columns. It states the result and not the edits, so that sending it again cannot drop a column
/// that it has added, or swap two names back.
/// </summary>
/// <param name="Before">The columns that the table must still have.</param>
/// <param name="After">The columns that it gets. Those with the same physical name are the same column.</param>
[GenerateSerializer, Immutable, Alias("partitions.column-change")]
internal sealed record ColumnChange(Schema Before, Schema After);
