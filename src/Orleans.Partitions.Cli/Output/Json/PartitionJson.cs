using System.Text.Json.Serialization;

namespace Orleans.Partitions.Cli.Output.Json;

/// <summary>A partition in a <see cref="TableJson"/>. Only a spatial one has corners.</summary>
internal sealed class PartitionJson(PartitionDescription partition)
{
    public int Index => partition.Index;

    public string Id => partition.Id;

    public string Region => partition.Region;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? OuterRegion => partition.OuterRegion;

    public long Rows => partition.Rows;

    public long Bytes => partition.Bytes;

    public double LoadPercent => Math.Round(partition.LoadPercent, 10);

    public IReadOnlyList<string> Files => partition.Files;

    public string? Silo => partition.Silo;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IEnumerable<double>? Low => partition.Low?.Select(Finite);

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IEnumerable<double>? High => partition.High?.Select(Finite);

    // JSON has no infinity.
    private static double Finite(double value) => Math.Clamp(value, double.MinValue, double.MaxValue);
}
