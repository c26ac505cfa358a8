using Orleans.Partitions.Formats.Text.Inference;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Reads values of one fixed-width type. Parsers are structs so that each loop is compiled with its own inlined.</summary>
internal interface IValueParser<T>
{
    /// <summary>Reads the commonest spelling, quickly.</summary>
    static abstract bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out T value);

    /// <summary>Reads every spelling that the reading allows.</summary>
    static abstract bool TryAny(ReadOnlySpan<byte> text, Reading reading, out T value);
}
