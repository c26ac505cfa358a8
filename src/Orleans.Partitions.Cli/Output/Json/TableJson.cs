using System.Text.Json.Serialization;

namespace Orleans.Partitions.Cli.Output.Json;

/// <summary>The document that <c>describe --json</c> prints.</summary>
internal sealed class TableJson(TableDescription table)
{
    public long Version => table.Version;

    public string Scheme => table.Scheme;

    public IReadOnlyList<string>? SortBy => table.SortBy;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? ThenBy => table.ThenBy;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Zone => table.Zone;

    public BandJson? Band => BandJson.Of(table.Band);

    public string Compression => table.Compression.ToString().ToLowerInvariant();

    public bool PlainEncodings => table.PlainEncodings;

    public int Format => table.Format;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Adopted => table.IsAdopted;

    public SettingsJson? Settings => table.Settings is { } settings ? new SettingsJson(settings) : null;

    public long Rows => table.Rows;

    public long Bytes => table.Bytes;

    public long DeletedRows => table.DeletedRows;

    public long PendingRows => table.PendingRows;

    public IReadOnlyList<string> PendingFiles => table.PendingFiles;

    public bool Settled => table.Settled;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? UpkeepStatus => table.UpkeepStatus;

    public IReadOnlyList<string> Warnings => table.Warnings;

    public IReadOnlyList<string> Problems => table.Problems;

    public IReadOnlyList<ColumnDescription> Columns => table.Columns;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? PartitionColumns => table.PartitionColumns is [] ? null : table.PartitionColumns;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FileSizesJson? FileSizes => table.FileSizes is { } sizes ? new FileSizesJson(sizes) : null;

    public IEnumerable<PartitionJson> Partitions => table.Partitions.Select(partition => new PartitionJson(partition));
}
