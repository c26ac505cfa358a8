namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>
/// One end of an interval of values. It lies just before a literal, as for <c>x &gt;= 5</c> and <c>x &lt; 5</c>, or
/// just after it, as for <c>x &gt; 5</c> and <c>x &lt;= 5</c>.
/// </summary>
internal readonly record struct IntervalEnd(Literal Literal, bool IsAfter);
