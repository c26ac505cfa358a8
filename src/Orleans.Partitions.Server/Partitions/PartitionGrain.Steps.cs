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
        if (await Polling.EndsAsync(step.Outcome))
        {
            if (End(order.Id))
            {
                await SaveAsync();
            }

            return await step.Outcome;
        }

        // Most steps end within their first poll, and so cost no write of the grain's state.
        if (_steps.ContainsKey(order.Id) && !state.State.Unfinished.Exists(unfinished => unfinished.Id == order.Id))
        {
            state.State.Unfinished = [.. _steps.Values.Select(running => running.Order)];
            await SaveAsync();
        }

        return null;
    }

    public async Task CancelAsync(Guid step)
    {
        if (_steps.TryGetValue(step, out var running))
        {
            await running.Stop.CancelAsync();
            await Polling.EndsAsync(running.Outcome, 10 * Polling.Patience);
            End(step);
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

    /// <summary>Whether the stored state still names the step.</summary>
    private bool End(Guid step)
    {
        _steps.Remove(step);
        return state.State.Unfinished.RemoveAll(unfinished => unfinished.Id == step) > 0;
    }

    private sealed record RunningStep(StepOrder Order, Task<StepOutcome> Outcome, CancellationTokenSource Stop);
}
