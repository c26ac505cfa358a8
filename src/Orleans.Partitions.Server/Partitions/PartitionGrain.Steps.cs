using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Server.Maintenance;

namespace Orleans.Partitions.Server.Partitions;

// This part runs the partition's steps of maintenance, off the grain's thread, so that rows keep arriving meanwhile.
internal sealed partial class PartitionGrain : IMaintainedPartition
{
    private readonly Dictionary<Guid, RunningStep> _steps = [];

    public async Task<StepOutcome?> RunAsync(StepOrder order)
    {
        var step = _steps.GetValueOrDefault(order.Id) ?? Start(order);
        if (!await Polling.EndsAsync(step.Outcome))
        {
            return null;
        }

        _steps.Remove(order.Id);
        return await step.Outcome;
    }

    public async Task CancelAsync(Guid step)
    {
        if (_steps.TryGetValue(step, out var running))
        {
            await running.Stop.CancelAsync();
            await Polling.EndsAsync(running.Outcome, 10 * Polling.Patience);
            _steps.Remove(step);
        }
    }

    private RunningStep Start(StepOrder order)
    {
        var (runner, table, step, stop) = (
            ServiceProvider.GetRequiredService<StepRunner>(),
            Table,
            Step.Parse(order.Step),
            new CancellationTokenSource()
        );
        Adopt(step.Owner.Region);
        return _steps[order.Id] = new RunningStep(
            order,
            Task.Run(() => runner.RunAsync(table, step, order.Version, stop.Token)),
            stop
        );
    }

    private sealed record RunningStep(StepOrder Order, Task<StepOutcome> Outcome, CancellationTokenSource Stop);
}
