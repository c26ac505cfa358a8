using Microsoft.Extensions.DependencyInjection;
using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Server.Queries;

namespace Orleans.Partitions.Server.Upserts;

/// <summary>
/// Runs a table's small upserts, a group at a time. Those that arrive while one group is being committed form the next.
/// It keeps nothing that matters: an upsert that is lost with it is sent again, and its writer's number tells whether
/// it was committed.
/// </summary>
[GrainType("partitions.upserts"), Reentrant, CollectionAgeLimit(Minutes = 2)]
internal sealed class UpsertGrain(QueryHost queries, StoreOptions options) : Grain, IUpsertGrain, IDisposable
{
    // A caller polls again at once, so one that has not fetched its result by then has gone.
    private static readonly TimeSpan ResultLifetime = TimeSpan.FromMinutes(1);

    private static readonly TimeSpan LongestLinger = TimeSpan.FromMilliseconds(50);

    // Keys borrow from the memory for shuffled rows, which is an eighth of the budget. Those rows can spill instead.
    private readonly KeyCache _cache = new(queries.Memory, mostLargeBytes: options.MemoryBytes / 12);

    private readonly Dictionary<Guid, PendingUpsert> _byId = [];
    private readonly WaitingUpserts _waiting = new();
    private readonly CancellationTokenSource _stop = new();
    private Task _running = Task.CompletedTask;

    private SharedUpserts Runner => field ??= ActivatorUtilities.CreateInstance<SharedUpserts>(ServiceProvider, _cache);

    public async Task<ChangeSummary?> PollAsync(Guid id, SmallUpsert upsert)
    {
        if (!_byId.TryGetValue(id, out var pending))
        {
            pending = _byId[id] = new PendingUpsert(upsert);
            _waiting.Add(pending);
            _running = _running.IsCompleted ? RunWaitingAsync(_stop.Token) : _running;
        }

        pending.PolledAt = TimeProvider.System.GetTimestamp();
        if (!await Polling.EndsAsync(pending.Task))
        {
            return null;
        }

        _byId.Remove(id);
        return await pending.Task;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        _stop.CancelAsync();

    public void Dispose()
    {
        _cache.Dispose();
        _stop.Dispose();
    }

    private async Task RunWaitingAsync(CancellationToken stop)
    {
        var runner = Runner;
        while (_waiting.TakeNextGroup() is { } group)
        {
            var started = TimeProvider.System.GetTimestamp();
            SmallUpsert[] upserts = [.. group.Select(pending => pending.Upsert)];
            var answers = await Task.Run(() => runner.RunAsync(upserts, stop), CancellationToken.None);
            var callersAreBack = _waiting.ArrivalOf(group.Count);
            foreach (var (pending, answer) in group.Zip(answers))
            {
                pending.SetFromTask(answer);
            }

            ForgetAbandoned();

            // The callers that were just answered usually send again at once. Without a short wait for them, a stream
            // would fall into two halves that take turns, and each commit costs about the same however many share it.
            var patience = TimeProvider.System.GetElapsedTime(started) / 8;
            await callersAreBack
                .WaitAsync(patience < LongestLinger ? patience : LongestLinger, CancellationToken.None)
                .IgnoreFailure();
        }
    }

    private void ForgetAbandoned()
    {
        foreach (var (id, pending) in _byId)
        {
            if (pending.Task.IsCompleted && TimeProvider.System.GetElapsedTime(pending.PolledAt) > ResultLifetime)
            {
                _byId.Remove(id);
            }
        }
    }
}
