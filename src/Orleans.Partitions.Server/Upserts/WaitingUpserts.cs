using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Server.Upserts;

/// <summary>The small upserts that wait for a table's next commits, and which of them go together.</summary>
internal sealed class WaitingUpserts
{
    private const int GroupBytes = 8 << 20;

    private readonly List<PendingUpsert> _upserts = [];
    private TaskCompletionSource? _arrival;
    private int _awaited;

    public void Add(PendingUpsert pending)
    {
        _upserts.Add(pending);
        if (--_awaited <= 0)
        {
            _awaited = 0;
            _arrival?.TrySetResult();
        }
    }

    /// <summary>Ends once that many more upserts have been added.</summary>
    public Task ArrivalOf(int count)
    {
        _awaited = count;
        _arrival = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        return _arrival.Task;
    }

    /// <summary>
    /// The oldest upsert, if there is one, with those that can share its commit. A commit records one number for each
    /// writer, so a writer's next upsert waits for a later one.
    /// </summary>
    public List<PendingUpsert>? TakeNextGroup()
    {
        if (_upserts is not [{ Upsert: var first }, ..])
        {
            return null;
        }

        var group = new List<PendingUpsert>();
        var writers = new HashSet<string>();
        var bytes = 0L;
        foreach (var pending in _upserts)
        {
            var upsert = pending.Upsert;
            if (writers.Add(upsert.Writer.Writer) && bytes < GroupBytes && AreAlike(first, upsert))
            {
                group.Add(pending);
                bytes += upsert.Rows.Length + upsert.DeleteKeys.Length;
            }
        }

        _upserts.RemoveAll(group.ToHashSet().Contains);
        return group;
    }

    private static bool AreAlike(SmallUpsert one, SmallUpsert other) =>
        one.Terms.MatchesAs(other.Terms) && one.Schema.SameAs(other.Schema);
}
