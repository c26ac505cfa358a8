namespace Orleans.Partitions.Formats.Text.Blocks;

/// <summary>A value does not fit its column. That is an error only if looking at the whole input gives no wider type.</summary>
internal sealed class MisfitException(string message) : PartitionsException(message);
