using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Calls;
using Orleans.Partitions.Server.Maintenance;

namespace Orleans.Partitions.Server.Partitions;

/// <summary>
/// The steps of maintenance that one partition is running. Each runs on the thread pool, so that the grain can go on
/// receiving rows, and the statistics grain polls for its outcome.
/// </summary>
internal sealed class PartitionSteps(TableKey table, StepRunner runner)
{
    private static readonly TimeSpan CancellationTimeout = TimeSpan.FromSeconds(10);

    private readonly Dictionary<Guid, RunningStep> _running = [];

    /// <summary>The partition's region, once this activation has started a step.</summary>
    public Region? Region { get; private set; }

    /// <inheritdoc cref="IMaintainedPartition.RunAsync"/>
    public async Task<StepOutcome?> RunAsync(StepOrder order)
    {
        var step = _running.GetValueOrDefault(order.Id) ?? Start(order);
        if (!await Polling.EndsAsync(step.Outcome))
        {
            return null;
        }

        _running.Remove(order.Id);
        return await step.Outcome;
    }

    public async Task CancelAsync(Guid id)
    {
        if (_running.TryGetValue(id, out var step))
        {
            await step.Cancellation.CancelAsync();
            await Polling.EndsAsync(step.Outcome, CancellationTimeout);
            _running.Remove(id);
        }
    }

    /// <summary>Starts again the steps that a migration interrupted.</summary>
    public void Resume(List<StepOrder> orders) => orders.ForEach(order => Start(order));

    /// <summary>
    /// Cancels every step, and returns those that had not ended. It does not wait for them to stop, because their last
    /// deliveries may be queued behind the deactivation that calls this.
    /// </summary>
    public async Task<List<StepOrder>> InterruptAsync()
    {
        var unfinished = _running.Values.Where(step => !step.Outcome.IsCompleted).Select(step => step.Order).ToList();
        foreach (var step in _running.Values)
        {
            await step.Cancellation.CancelAsync();
        }

        return unfinished;
    }

    private RunningStep Start(StepOrder order)
    {
        var step = Step.Parse(order.Step);
        Region ??= step.Owner.Region;
        var cancellation = new CancellationTokenSource();
        var outcome = Task.Run(() => runner.RunAsync(table, step, order.Version, cancellation.Token));
        return _running[order.Id] = new RunningStep(order, outcome, cancellation);
    }

    private sealed record RunningStep(StepOrder Order, Task<StepOutcome> Outcome, CancellationTokenSource Cancellation);
}
