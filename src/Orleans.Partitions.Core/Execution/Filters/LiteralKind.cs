namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>How a literal was written, which decides the types of column that it can be compared with.</summary>
internal enum LiteralKind
{
    Null,
    Number,

    /// <summary>Text in single quotes. It suits any type whose value it spells.</summary>
    Text,
    Boolean,

    /// <summary>Quoted text after <c>DATE</c>, <c>TIMESTAMP</c> or <c>TIMESTAMP_NTZ</c>.</summary>
    Time,

    /// <summary>Hexadecimal digits, as in <c>X'01ff'</c>.</summary>
    Binary,
}
