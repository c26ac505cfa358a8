namespace Orleans.Partitions;

/// <summary>
/// How a table looks after itself. When settings are given, a null keeps the present value, or the default of a new
/// table. When they are described, none is null.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.table-settings")]
public sealed record TableSettings
{
    /// <summary>The <see cref="KeepVersions"/> of a table that never deletes a version.</summary>
    public static TimeSpan Forever => TimeSpan.MaxValue;

    /// <summary>
    /// How long a version stays readable once another has followed it. After that its log entry, and the files that
    /// only it needs, are deleted. The default is 30 days.
    /// </summary>
    [Id(0)]
    public TimeSpan? KeepVersions { get; init; }

    /// <summary>
    /// When files are tidied in the background: <c>auto</c> (the default) within a budget that appends earn,
    /// <c>eager</c> whatever it costs, <c>manual</c> never, or within hours in UTC, such as <c>02:00-04:00</c>.
    /// </summary>
    [Id(1)]
    public string? Upkeep { get; init; }

    /// <summary>
    /// A date or timestamp column and an age, such as <c>placed:90d</c>, or <c>none</c> (the default). A file leaves
    /// the table once all its rows are older than that.
    /// </summary>
    [Id(2)]
    public string? Expire { get; init; }

    /// <summary>
    /// Whether a change marks rows as deleted, in Delta's deletion vectors, and so need not rewrite their files. The
    /// default is false, because a table that has once had this needs readers that know deletion vectors.
    /// </summary>
    [Id(3)]
    public bool? DeletionVectors { get; init; }
}
