namespace Orleans.Partitions;

/// <summary>One sizer's estimate for an input.</summary>
/// <param name="Sizer">Its name.</param>
/// <param name="Bytes">The size it gives the whole input.</param>
/// <param name="Partitions">The count of partitions that this size calls for.</param>
/// <param name="Chosen">Whether the load would use this estimate.</param>
public sealed record SizerVerdict(string Sizer, long Bytes, int Partitions, bool Chosen);
