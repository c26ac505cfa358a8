using Orleans.Partitions.Client.Protocol.Changes;

namespace Orleans.Partitions.Server.Changes.Turns;

/// <summary>A place in a <see cref="TurnQueue"/>. The task ends when the turn has come.</summary>
internal sealed class Turn(TurnKind kind) : TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
{
    public TurnKind Kind => kind;

    /// <summary>Those who share the turn, each with the timestamp of its last call.</summary>
    public Dictionary<Guid, long> Holders { get; } = [];

    /// <summary>
    /// The holders that asked for the turn before they began to work, and whose rewrites are yet to come.
    /// </summary>
    public HashSet<Guid> Planners { get; } = [];

    public bool HasCome => Task.IsCompleted;
}
