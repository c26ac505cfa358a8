using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>Decides whether an operation that failed is tried again, and paces the tries.</summary>
/// <param name="time">The clock that paces the tries.</param>
internal sealed class Retries(TimeProvider time)
{
    // A cluster needs up to a minute to agree that a silo is dead.
    private static readonly TimeSpan ClusterPatience = TimeSpan.FromMinutes(2);

    // Storage gets few tries, since its clients have already retried by themselves and a full disk stays full.
    private const int StorageTries = 5;

    private long _firstFailure;
    private int _failures;
    private int _storageFailures;

    public Retries()
        : this(TimeProvider.System) { }

    /// <summary>Whether the fault lies with storage or the cluster, and not with the request.</summary>
    public static bool IsTransient(Exception error) =>
        IsStorage(error)
        || error is OrleansException or TimeoutException or AttemptLostException or OperationCanceledException;

    /// <summary>
    /// Repeats a call until it works. A <see cref="StoreUnavailableException"/> is not retried, since it means that the
    /// callee has already used up its own retries.
    /// </summary>
    public static async Task<T> RunAsync<T>(Func<Task<T>> call, CancellationToken cancellationToken)
    {
        var retries = new Retries();
        while (true)
        {
            try
            {
                return await call().WaitAsync(cancellationToken).ConfigureAwait(false);
            }
            catch (Exception error) when (IsTransient(error) && error is not StoreUnavailableException)
            {
                await retries.PauseAsync(error, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    /// <summary>The error to report when a transient failure is not going to be retried again.</summary>
    public static StoreUnavailableException GiveUp(Exception error) =>
        error as StoreUnavailableException
        ?? new(
            $"{(IsStorage(error) ? "Storage" : "The cluster")} kept failing: {error.Message.TrimEnd('.')}. "
                + "Try again once that is put right.",
            error
        );

    /// <summary>Waits before the next try, or throws if there is to be none.</summary>
    public async Task PauseAsync(Exception error, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (++_failures == 1)
        {
            _firstFailure = time.GetTimestamp();
        }

        var isExhausted = IsStorage(error)
            ? ++_storageFailures >= StorageTries
            : _failures > StorageTries && time.GetElapsedTime(_firstFailure) > ClusterPatience;
        if (isExhausted)
        {
            throw GiveUp(error);
        }

        // The pause doubles from 20 ms up to 2 s.
        var pause = TimeSpan.FromMilliseconds(Math.Min(10 << Math.Min(_failures, 8), 2000));
        await Task.Delay(pause, time, cancellationToken).ConfigureAwait(false);
    }

    private static bool IsStorage(Exception error) =>
        error is IOException or UnauthorizedAccessException or StoreUnavailableException or OutcomeUnknownException;
}
