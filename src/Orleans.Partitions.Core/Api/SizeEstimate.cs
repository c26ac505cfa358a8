namespace Orleans.Partitions;

/// <summary>How large some rows are expected to be once stored.</summary>
/// <param name="Sizer">The sizer that made the estimate.</param>
/// <param name="Rows">
/// The number of rows. It is a guess where the sizer does not count them and the input does not tell.
/// </param>
/// <param name="Bytes">Their size in bytes.</param>
public sealed record SizeEstimate(string Sizer, long Rows, long Bytes);
