using Orleans.Partitions.Formats.Text.Inference;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>
/// Reads values of one fixed-width type. Parsers are structs so that the builder's loop is compiled separately for
/// each, with the parser inlined.
/// </summary>
internal interface IValueParser<T>
{
    /// <summary>Reads the commonest spelling, quickly.</summary>
    static abstract bool TryPlain(ReadOnlySpan<byte> text, ColumnPlan plan, out T value);

    /// <summary>Reads every spelling that the column's plan allows.</summary>
    static abstract bool TryAny(ReadOnlySpan<byte> text, ColumnPlan plan, out T value);
}
