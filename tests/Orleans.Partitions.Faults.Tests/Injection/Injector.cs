using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>Applies tables' faults to the operations of one simulated process.</summary>
/// <param name="faultsOf">Gives a table's faults, or null if it has none.</param>
internal sealed class Injector(Func<string, TableFaults> faultsOf)
{
    private readonly TaskCompletionSource _crashed = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task Crashed => _crashed.Task;

    public TableFaults FaultsOf(string table) => table is null ? null : faultsOf(table);

    public void Crash() => _crashed.TrySetResult();

    public Task RunAsync(string table, FaultPoint point, string what, Func<Task> operation, Func<Task> late = null) =>
        RunAsync(
            table,
            point,
            what,
            async () =>
            {
                await operation();
                return true;
            },
            late
        );

    /// <summary>
    /// Runs the operation, unless a fault strikes it. <paramref name="late"/> does the same operation in the
    /// background, and is null for one that cannot land after its caller has given up.
    /// </summary>
    public async Task<T> RunAsync<T>(
        string table,
        FaultPoint point,
        string what,
        Func<Task<T>> operation,
        Func<Task> late = null
    )
    {
        RequireAlive(point);
        var faults = FaultsOf(table);
        var fault = faults?.Strike(point, what);
        switch (fault?.Effect)
        {
            case FaultEffect.Delay or FaultEffect.Throttle:
                var longestPause = fault.Effect == FaultEffect.Delay ? 300 : 30;
                await (fault.Meanwhile?.Invoke() ?? Pause.ForAsync(faults.NextRandom(longestPause)));
                if (fault.Effect == FaultEffect.Throttle && fault.Times % 2 == 0)
                {
                    throw new WriteRefusedException("Injected: the server is busy.");
                }

                break;
            case FaultEffect.DiskFull:
                throw new WriteRefusedException("Injected: no space left on device.");
            case FaultEffect.LandLate when late is not null:
                faults.RunLater(late);
                throw Failure(point);
            case FaultEffect.FailBefore or FaultEffect.LandLate:
                throw Failure(point);
            case FaultEffect.CrashBefore:
                Crash();
                break;
        }

        RequireAlive(point);
        var result = await operation();
        if (fault?.Effect == FaultEffect.CrashAfter)
        {
            Crash();
        }

        if (fault?.Effect == FaultEffect.FailAfter || Crashed.IsCompleted)
        {
            (result as IDisposable)?.Dispose();
            await ((result as IAsyncDisposable)?.DisposeAsync() ?? ValueTask.CompletedTask);
            throw Failure(point);
        }

        return result;
    }

    public void RequireAlive(FaultPoint point)
    {
        if (Crashed.IsCompleted)
        {
            throw Failure(point);
        }
    }

    private static Exception Failure(FaultPoint point) =>
        point < FaultPoint.Route
            ? new IOException($"Injected: storage failed at {point}.")
            : new TimeoutException($"Injected: no answer at {point}.");
}
