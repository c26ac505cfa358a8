namespace Orleans.Partitions;

/// <summary>The sizes of the files of another engine's Delta table, against a band.</summary>
[GenerateSerializer, Immutable, Alias("partitions.file-sizes")]
public sealed class FileSizes
{
    internal FileSizes() { }

    /// <summary>The band that the files are measured against, which is the default of an adoption.</summary>
    [Id(0)]
    public SizeBand Band { get; internal init; } = SizeBand.Default;

    /// <summary>How many files are smaller than the band.</summary>
    [Id(1)]
    public int Below { get; internal init; }

    /// <summary>How many files are within the band.</summary>
    [Id(2)]
    public int Within { get; internal init; }

    /// <summary>How many files are larger than the band.</summary>
    [Id(3)]
    public int Above { get; internal init; }

    /// <summary>About how many files would hold the same rows after an adoption with that band.</summary>
    [Id(4)]
    public int AfterAdoption { get; internal init; }

    /// <summary>The size of the median file, or 0 if there is no file.</summary>
    [Id(5)]
    public long MedianBytes { get; internal init; }

    /// <summary>How many combinations of values the table's partition columns have. No file holds two.</summary>
    [Id(6)]
    public int PartitionValues { get; internal init; }

    /// <summary>How many files there are of each size, from the smallest, in classes that grow fourfold.</summary>
    [Id(7)]
    internal FileSizeClass[] Classes { get; init; } = [];
}
