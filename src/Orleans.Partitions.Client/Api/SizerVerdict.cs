namespace Orleans.Partitions;

/// <summary>One sizer's view of an input.</summary>
/// <param name="Sizer">Its name.</param>
/// <param name="Bytes">The size it gives the whole input.</param>
/// <param name="Partitions">The count of partitions that this size calls for.</param>
/// <param name="Chosen">Whether the load would go by it.</param>
public sealed record SizerVerdict(string Sizer, long Bytes, int Partitions, bool Chosen);
