namespace Orleans.Partitions;

/// <summary>What a first load would do.</summary>
/// <param name="Rows">The input's rows.</param>
/// <param name="Splits">The units in which it would be read.</param>
/// <param name="Estimates">Each sizer's estimate of its size.</param>
/// <param name="Scheme">The scheme, spelt as in <see cref="LayoutOptions.By"/>.</param>
/// <param name="Band">The band, or null for a fixed layout.</param>
/// <param name="Partitions">The partitions that would be made.</param>
public sealed record LoadPlan(
    long Rows,
    IReadOnlyList<InputSplit> Splits,
    IReadOnlyList<SizerVerdict> Estimates,
    string Scheme,
    SizeBand? Band,
    IReadOnlyList<PlannedPartition> Partitions
)
{
    /// <summary>What looks wrong in the input, such as spherical coordinates in degrees.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The second level, spelt as in <see cref="LayoutOptions.ThenBy"/>. Null if there is none.</summary>
    public string? ThenBy { get; init; }
}
