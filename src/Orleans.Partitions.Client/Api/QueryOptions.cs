namespace Orleans.Partitions;

/// <summary>What every query takes.</summary>
public record QueryOptions
{
    /// <summary>
    /// Keeps the rows for which this SQL condition is true, such as <c>origin IN ('ORD', 'SFO') AND delay > 60</c>.
    /// In a query of two tables it applies to the left.
    /// </summary>
    public string? Where { get; init; }

    /// <summary>
    /// The values of the filter's parameters by name, as for <c>country = @country AND id IN (@ids)</c>. A value is
    /// never read as SQL, so a user's text needs no escaping. In a query of two tables, both filters share them.
    /// </summary>
    /// <remarks>
    /// A value is null, a string, a number, a <see cref="bool"/>, a date or time, a <see cref="Guid"/>, an enum or an
    /// array of bytes. After <c>IN</c> it may also be a list of those. A parameter that is missing, is not used, or
    /// does not suit its column raises <see cref="InvalidOptionException"/>.
    /// </remarks>
    public IReadOnlyDictionary<string, object?>? Parameters { get; init; }

    /// <summary>The version to read, in place of the newest. In a query of two tables it applies to the left.</summary>
    public long? Version { get; init; }

    /// <summary>Reads the version that the table had at this time, in place of <see cref="Version"/>.</summary>
    public DateTimeOffset? AsOf { get; init; }

    /// <summary>
    /// The number of parts that a shuffle makes, in place of the one chosen from the size of the data.
    /// </summary>
    public int? ShufflePartitions { get; init; }
}
