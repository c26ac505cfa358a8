namespace Orleans.Partitions.Client.Protocol;

/// <summary>
/// The questions that need no more than a table's log. An embedded store answers them without starting its silo.
/// </summary>
/// <remarks>
/// A client says which is the newest format that it knows, and is refused a table that it would misread. A client of
/// the first release does not say, so its <c>knownFormat</c> arrives as 0.
/// </remarks>
internal interface ICatalog
{
    [Alias("list")]
    Task<IReadOnlyList<string>> ListAsync(CancellationToken cancellationToken);

    [Alias("find")]
    Task<TableHead?> FindAsync(string table, int knownFormat, CancellationToken cancellationToken);

    /// <summary>The table at that version, or at its newest.</summary>
    [Alias("view")]
    Task<TableView> ViewAsync(string table, long? version, int knownFormat, CancellationToken cancellationToken);

    /// <summary>The sequence number that a named writer has reached, or 0.</summary>
    /// <remarks>
    /// If <paramref name="sending"/> is a repeat, the caller will acknowledge it on this answer alone, so the log is
    /// made durable first. A client that predates this parameter leaves it at 0, which always counts as a repeat.
    /// </remarks>
    [Alias("sequence")]
    Task<long> SequenceAsync(string table, string writer, long sending, CancellationToken cancellationToken);

    /// <summary>The table's description, which has a <see cref="TableDescription.Usage"/> only if asked.</summary>
    [Alias("describe")]
    Task<TableDescription> DescribeAsync(
        string table,
        int knownFormat,
        bool withUsage,
        CancellationToken cancellationToken
    );

    [Alias("history")]
    Task<IReadOnlyList<CommitSummary>> HistoryAsync(string table, int limit, CancellationToken cancellationToken);

    /// <summary>The version that the table had at that time.</summary>
    [Alias("version-at")]
    Task<long> VersionAtAsync(string table, DateTimeOffset time, CancellationToken cancellationToken);

    /// <summary>The id of the table's record of the input files that it has taken, or 0 if it has none.</summary>
    [Alias("input-record")]
    Task<long> InputRecordAsync(string table, CancellationToken cancellationToken);

    /// <summary>Whether that record holds each of the marks.</summary>
    [Alias("find-inputs")]
    Task<bool[]> FindInputsAsync(string table, long record, UInt128[] marks, CancellationToken cancellationToken);

    /// <summary>
    /// Reserves the folder of a table that is about to be created. A folder that holds anything else is refused.
    /// </summary>
    [Alias("claim")]
    Task ClaimAsync(string table, CancellationToken cancellationToken);

    /// <summary>The length of the data file that would hold these rows.</summary>
    [Alias("measure")]
    Task<long> MeasureAsync(PackedBatch sample, Codec codec, CancellationToken cancellationToken);
}
