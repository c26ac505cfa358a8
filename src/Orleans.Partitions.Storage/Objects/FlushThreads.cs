namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// Threads for work that waits for the disk. On the thread pool it would leave cores idle, and a larger pool costs
/// memory, since the allocators keep some for each thread that encodes or decodes.
/// </summary>
internal static class FlushThreads
{
    private const int Most = 16;
    private static readonly TimeSpan Idle = TimeSpan.FromSeconds(20);

    private static readonly Queue<Action> Waiting = new();
    private static int _threads,
        _idle;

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

    /// <summary>Does both at once if a thread is free for the first, and otherwise in turn.</summary>
    public static void RunBeside(Action first, Action second)
    {
        var once = new Lazy<bool>(() => Done(first));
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
            if (Waiting.Count > _idle && _threads < Most)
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

    private static Action? Next()
    {
        lock (Waiting)
        {
            _idle++;
            while (Waiting.Count == 0 && Monitor.Wait(Waiting, Idle)) { }

            _idle--;
            _threads -= Waiting.TryDequeue(out var work) ? 0 : 1;
            return work;
        }
    }
}
