using System.Text.Json.Serialization;

namespace Orleans.Partitions.Cli.Output.Json;

/// <summary>The document that <c>plan --json</c> prints.</summary>
internal sealed class PlanJson(LoadPlan plan)
{
    public string Scheme => plan.Scheme;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? ThenBy => plan.ThenBy;

    public BandJson? Band => BandJson.Of(plan.Band);

    public long Rows => plan.Rows;

    public IReadOnlyList<InputSplit> Splits => plan.Splits;

    public IReadOnlyList<SizerVerdict> Estimates => plan.Estimates;

    public IReadOnlyList<PlannedPartition> Partitions => plan.Partitions;

    public IReadOnlyList<string> Warnings => plan.Warnings;
}
