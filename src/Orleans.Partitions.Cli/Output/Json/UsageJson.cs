namespace Orleans.Partitions.Cli.Output.Json;

/// <summary>The document that <c>usage --json</c> prints.</summary>
internal sealed class UsageJson(TableUsage usage)
{
    public long LiveBytes => usage.LiveBytes;

    public long ReplacedBytes => usage.ReplacedBytes;

    public long LogBytes => usage.LogBytes;

    public long OtherBytes => usage.OtherBytes;

    public long TotalBytes => usage.TotalBytes;

    public long PendingBytes => usage.PendingBytes;

    public double? WriteAmplification => usage.WriteAmplification;
}
