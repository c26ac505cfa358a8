namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>
/// A late value did not fit a type inferred from earlier ones. The source has since looked at all of its input, and its
/// <see cref="RowSource.Schema"/> is now final: drop what was read and start again.
/// </summary>
internal sealed class SchemaWidenedException(string message) : PartitionsException(message);
