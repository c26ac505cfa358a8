namespace Orleans.Partitions.Cli.Output.Json;

/// <summary>The sizes of the files of a table that has not been adopted.</summary>
internal sealed class FileSizesJson(FileSizes sizes)
{
    public BandJson? Band => BandJson.Of(sizes.Band);

    public int Below => sizes.Below;

    public int Within => sizes.Within;

    public int Above => sizes.Above;

    public int AfterAdoption => sizes.AfterAdoption;

    public long MedianBytes => sizes.MedianBytes;

    public int PartitionValues => sizes.PartitionValues;
}
