namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>An operator such as <c>&lt;=</c>, given by which values it accepts in relation to its literal.</summary>
internal readonly record struct ComparisonOperator(bool AcceptsLess, bool AcceptsEqual, bool AcceptsGreater)
{
    public static ComparisonOperator AtLeast => new(AcceptsLess: false, AcceptsEqual: true, AcceptsGreater: true);

    public static ComparisonOperator AtMost => new(AcceptsLess: true, AcceptsEqual: true, AcceptsGreater: false);

    /// <summary>The operator that a symbol stands for, or null if it is not a comparison.</summary>
    public static ComparisonOperator? FromSymbol(string symbol) =>
        symbol switch
        {
            "=" or "==" => new(AcceptsLess: false, AcceptsEqual: true, AcceptsGreater: false),
            "<>" or "!=" => new(AcceptsLess: true, AcceptsEqual: false, AcceptsGreater: true),
            "<=" => AtMost,
            ">=" => AtLeast,
            "<" => AtLeast.Negate(),
            ">" => AtMost.Negate(),
            _ => null,
        };

    /// <summary>The operator under NOT: <c>NOT x &lt; 5</c> is <c>x &gt;= 5</c>.</summary>
    public ComparisonOperator Negate() => new(!AcceptsLess, !AcceptsEqual, !AcceptsGreater);

    /// <summary>The operator with its operands swapped: <c>5 &lt; x</c> is <c>x &gt; 5</c>.</summary>
    public ComparisonOperator Swap() => new(AcceptsGreater, AcceptsEqual, AcceptsLess);
}
