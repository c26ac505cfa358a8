namespace Orleans.Partitions.Formats.Text.Blocks;

/// <summary>
/// A value does not fit its column's type. The user sees this only if a survey of the whole input gives no wider type.
/// </summary>
internal sealed class TypeMismatchException(string message) : PartitionsException(message);
