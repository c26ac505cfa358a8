namespace Orleans.Partitions.Cli.Output.Json;

/// <summary>A band's limits, each null if it is not set.</summary>
internal sealed class BandJson(SizeBand band)
{
    public long? MinBytes => band.MinBytes;

    public long? MaxBytes => band.MaxBytes;

    public long? MinRows => band.MinRows;

    public long? MaxRows => band.MaxRows;

    public static BandJson? Of(SizeBand? band) => band is null ? null : new BandJson(band);
}
