using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>The only writer of a table's log.</summary>
[GrainInterfaceType("partitions.table"), Alias("partitions.table")]
internal interface ITableGrain : IGrainWithStringKey
{
    [Alias("commit")]
    Task<ChangeResult> CommitAsync(Change change);

    /// <summary>
    /// Asks for a turn, or keeps it. False means that it has not come yet. The caller repeats the call every second or
    /// so until it ends the turn, or else loses its place.
    /// </summary>
    [Alias("take-turn")]
    Task<bool> TakeTurnAsync(Guid holder, TurnKind kind);

    [Alias("end-turn")]
    Task EndTurnAsync(Guid holder);

    /// <summary>
    /// Removes the files that have expired. Returns the latest such removal that this activation has committed, which
    /// may be an earlier one than the call, or null if there has been none.
    /// </summary>
    [Alias("expire")]
    Task<ChangeResult?> ExpireAsync();

    /// <summary>Reports that the table has a rule for expiry at this version, so that it is applied.</summary>
    [OneWay, Alias("watch-expiry")]
    Task WatchExpiryAsync(long version);
}
