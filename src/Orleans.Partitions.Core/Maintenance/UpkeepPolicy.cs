namespace Orleans.Partitions.Core.Maintenance;

/// <summary>A table's <c>--upkeep</c> setting.</summary>
/// <param name="Mode">How much tidying it gets. It is <see cref="UpkeepMode.Auto"/> when there are hours.</param>
/// <param name="Hours">The part of the day to which tidying is confined, or null for all day.</param>
internal sealed record UpkeepPolicy(UpkeepMode Mode, UpkeepHours? Hours = null)
{
    public static UpkeepPolicy Auto { get; } = new(UpkeepMode.Auto);

    public static UpkeepPolicy Eager { get; } = new(UpkeepMode.Eager);

    public static UpkeepPolicy Manual { get; } = new(UpkeepMode.Manual);

    public static UpkeepPolicy Parse(string text) =>
        TryParse(text)
        ?? throw new InvalidOptionException(
            $"'{text}' is not a kind of upkeep. "
                + "Give auto, eager, manual, or two different times of day in UTC, such as 02:00-04:00."
        );

    public static UpkeepPolicy? TryParse(string text) =>
        text.Trim().ToUpperInvariant() switch
        {
            "AUTO" => Auto,
            "EAGER" => Eager,
            "MANUAL" => Manual,
            _ => UpkeepHours.TryParse(text) is { } hours ? new UpkeepPolicy(UpkeepMode.Auto, hours) : null,
        };

    /// <summary>The spelling that <see cref="Parse"/> reads.</summary>
    public override string ToString() =>
        Mode switch
        {
            UpkeepMode.Eager => "eager",
            UpkeepMode.Manual => "manual",
            _ => Hours?.ToString() ?? "auto",
        };
}
