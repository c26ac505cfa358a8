using System.Runtime.InteropServices;

namespace Orleans.Partitions.Cli.Running;

/// <summary>Turns Ctrl-C and SIGTERM into cancellation. A second signal ends the process at once.</summary>
internal sealed class Interruption : IDisposable
{
    // A read of standard input cannot be cancelled. Exiting while it is under way is as safe as being killed.
    private static readonly TimeSpan TimeToStop = TimeSpan.FromSeconds(3);

    // A write to a pipe that no one reads cannot be cancelled either.
    private static readonly TimeSpan TimeToExit = TimeSpan.FromSeconds(4);

    private readonly CancellationTokenSource _requested = new();
    private readonly CancellationTokenSource _abandonWork = new();
    private readonly CancellationTokenSource _abandonOutput = new();
    private readonly PosixSignalRegistration _onInterrupt;
    private readonly PosixSignalRegistration _onTerminate;

    public Interruption()
    {
        _onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
        _onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
    }

    /// <summary>Cancelled by the first signal.</summary>
    public CancellationToken Requested => _requested.Token;

    /// <summary>Cancelled once the verb has had its time to stop.</summary>
    public CancellationToken AbandonWork => _abandonWork.Token;

    /// <summary>Cancelled a little later, once there has also been time to mark the output as failed.</summary>
    public CancellationToken AbandonOutput => _abandonOutput.Token;

    public void Dispose()
    {
        _onTerminate.Dispose();
        _onInterrupt.Dispose();
        _abandonOutput.Dispose();
        _abandonWork.Dispose();
        _requested.Dispose();
    }

    private void OnSignal(PosixSignalContext signal)
    {
        signal.Cancel = !_requested.IsCancellationRequested;
        _abandonWork.CancelAfter(TimeToStop);
        _abandonOutput.CancelAfter(TimeToExit);
        _ = _requested.CancelAsync();
    }
}
