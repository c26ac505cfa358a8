using Apache.Arrow;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>A file whose format records its columns' types. It holds nothing open.</summary>
internal interface ITypedFile
{
    InputFile File { get; }

    /// <summary>Its columns, in any Arrow types.</summary>
    Schema Schema { get; }

    /// <summary>The parts that can be read at the same time, in order.</summary>
    IReadOnlyList<InputSplit> Splits { get; }

    /// <summary>About how much memory reading one split takes beside its batches, or 0 if that is little.</summary>
    long DecoderBytes => 0;

    /// <summary>Opens the file to read at least those of the wanted columns that it has.</summary>
    ITypedReader Open(Schema wanted);

    /// <inheritdoc cref="RowSource.ExactBounds"/>
    (double Min, double Max)? ExactBounds(int column);
}
