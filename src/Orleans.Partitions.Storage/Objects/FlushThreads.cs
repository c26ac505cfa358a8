namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// Threads for work that waits for the disk. On the thread pool, such work would hold threads while their cores sat
/// idle. A larger pool would cost memory, because the allocators keep some for each thread that has encoded or decoded.
/// </summary>
internal static class FlushThreads
{
    private const int MostThreads = 16;
    private static readonly TimeSpan LongestIdle = TimeSpan.FromSeconds(20);

    private static readonly Queue<Action> Waiting = new();
    private static int _threads;
    private static int _idle;

    public static Task RunAsync(Action work, CancellationToken cancellationToken) =>
        RunAsync(() => Done(work), cancellationToken);

    public static Task<T> RunAsync<T>(Func<T> work, CancellationToken cancellationToken)
    {
        var done = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        Enqueue(() =>
        {
            try
            {
                cancellationToken.ThrowIfCancellationRequested();
                done.SetResult(work());
            }
            catch (Exception error)
            {
                done.SetException(error);
            }
        });
        return done.Task;
    }

    /// <summary>
    /// Runs two actions and waits for both. The first runs on another flush thread if one is free, and otherwise on
    /// this thread after the second. So a flush thread never waits for work that is still queued.
    /// </summary>
    public static void RunBeside(Action first, Action second)
    {
        var once = new Lazy<bool>(() => Done(first));

        // A failure is thrown by once.Value below. The continuation only marks it as observed.
        _ = RunAsync(() => once.Value, CancellationToken.None)
            .ContinueWith(done => done.Exception, TaskScheduler.Default);
        second();
        _ = once.Value;
    }

    private static bool Done(Action work)
    {
        work();
        return true;
    }

    private static void Enqueue(Action work)
    {
        lock (Waiting)
        {
            Waiting.Enqueue(work);
            Monitor.Pulse(Waiting);
            if (Waiting.Count > _idle && _threads < MostThreads)
            {
                _threads++;
                new Thread(Serve) { IsBackground = true, Name = "Partitions flush" }.UnsafeStart();
            }
        }
    }

    private static void Serve()
    {
        while (Next() is { } work)
        {
            work();
        }
    }

    /// <summary>Waits for work. Null when none came in time, and the calling thread is to end.</summary>
    private static Action? Next()
    {
        lock (Waiting)
        {
            _idle++;
            while (Waiting.Count == 0 && Monitor.Wait(Waiting, LongestIdle)) { }

            _idle--;
            if (!Waiting.TryDequeue(out var work))
            {
                _threads--;
            }

            return work;
        }
    }
}
