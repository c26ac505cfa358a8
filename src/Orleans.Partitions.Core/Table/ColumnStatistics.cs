namespace Orleans.Partitions.Core.Table;

/// <summary>What is known of one top-level column in a file or row group. Whatever is null is unknown.</summary>
/// <param name="Min">
/// A value that no other is below: a <see cref="long"/> for integers, dates (days) and timestamps (microseconds), a
/// <see cref="double"/> for floats, an unscaled <see cref="Int128"/> for decimals, UTF-8 in a byte array for strings.
/// </param>
/// <param name="Max">A value that no other is above. A float column that may hold NaN has none.</param>
/// <param name="Nulls">How many values are null.</param>
internal readonly record struct ColumnStatistics(object? Min, object? Max, long? Nulls);
