namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>
/// A literal counted in the units that a column stores: ones, a decimal's last digit, days or microseconds. A literal
/// may be finer than those units, as 2.5 is for an integer. It then lies between two stored values and equals neither.
/// </summary>
/// <param name="Floor">The greatest whole number of units that is not above the literal.</param>
/// <param name="IsExact">Whether the literal is exactly <paramref name="Floor"/>.</param>
internal readonly record struct ScaledValue(Int128 Floor, bool IsExact);
