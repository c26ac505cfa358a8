using System.Diagnostics;
using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>Decides whether an operation that failed is tried again, and paces the tries.</summary>
internal sealed class Retries
{
    // A cluster needs up to a minute to agree that a silo is dead. Storage clients retry by themselves, and a full disk stays full.
    private static readonly TimeSpan ClusterPatience = TimeSpan.FromMinutes(2);
    private const int StorageTries = 5;

    private long _firstFailure;
    private int _failures;
    private int _storageFailures;

    /// <summary>Whether the fault lies with storage or the cluster, and not with the request.</summary>
    public static bool IsTransient(Exception error) =>
        IsStorage(error)
        || error is OrleansException or TimeoutException or AttemptLostException or OperationCanceledException;

    /// <summary>Makes a call until it works. A callee that has itself given up is believed.</summary>
    public static async Task<T> RunAsync<T>(Func<Task<T>> call, CancellationToken cancellationToken)
    {
        for (var retries = new Retries(); ; )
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

    public static StoreUnavailableException GiveUp(Exception error) =>
        error as StoreUnavailableException
        ?? new(
            $"{(IsStorage(error) ? "Storage" : "The cluster")} kept failing: {error.Message.TrimEnd('.')}. Try again once that is put right.",
            error
        );

    /// <summary>Waits before the next try, or throws if there is to be none.</summary>
    public async Task PauseAsync(Exception error, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        _firstFailure = _failures++ == 0 ? Stopwatch.GetTimestamp() : _firstFailure;
        if (
            IsStorage(error)
                ? ++_storageFailures >= StorageTries
                : _failures > StorageTries && Stopwatch.GetElapsedTime(_firstFailure) > ClusterPatience
        )
        {
            throw GiveUp(error);
        }

        await Task.Delay(Math.Min(10 << Math.Min(_failures, 8), 2000), cancellationToken).ConfigureAwait(false);
    }

    private static bool IsStorage(Exception error) =>
        error is IOException or UnauthorizedAccessException or StoreUnavailableException or OutcomeUnknownException;
}
