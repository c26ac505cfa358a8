using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;

namespace Orleans.Partitions.Client.Queries.Running;

/// <summary>One execution of a query's plan, on the client. It counts what the tasks read and shuffle.</summary>
/// <remarks>
/// <list type="number">
/// <item>A plan runs one or more stages in turn. A stage is a list of tasks, each a tree of operators.</item>
/// <item>A few tasks run at a time. Each starts in a partition's grain, which answers with the name of its silo.</item>
/// <item>
/// The client asks that silo for numbered pages of rows, so the grain is free to migrate meanwhile. The latest page
/// can be asked for again, so a lost reply loses nothing. Only the last page says that the task is complete.
/// </item>
/// <item>A shuffle takes two stages. The first leaves buckets on its silos, and the second fetches them.</item>
/// <item>The client ends the query on every silo. A silo also ends a query whose client has gone silent.</item>
/// </list>
/// </remarks>
internal sealed class QueryRun : IAsyncDisposable
{
    private readonly QuerySession _session;
    private readonly HashSet<(string Table, string Path)> _filesRead = [];

    // Renews the query's lease on the silos. Only the reader refers to this timer, so it stops once a reader that was
    // never disposed of is collected. A TimeProvider's timer would keep itself alive, and the query with it.
    private readonly Timer _heartbeat;

    public QueryRun(Func<Task<IGrainFactory>> grains)
    {
        _session = new QuerySession(grains);
        var interval = QuerySession.Lease / 10;
        _heartbeat = new Timer(session => ((QuerySession)session!).KeepAlive(), _session, interval, interval);
    }

    public int FilesRead => _filesRead.Count;

    public long BytesRead { get; private set; }

    public long RowsShuffled { get; private set; }

    public int ShufflePartitions { get; private set; }

    /// <summary>
    /// Runs a stage and returns its rows. A task is taken from <paramref name="tasks"/> only when there is room to
    /// start it.
    /// </summary>
    public IAsyncEnumerable<RecordBatch> StreamAsync(
        IEnumerable<QueryTask> tasks,
        TaskOrder order,
        CancellationToken cancellationToken
    ) => RunAsync(tasks.Select(Open), order, cancellationToken);

    /// <summary>Runs a stage of <see cref="ShuffleWrite"/> tasks to its end.</summary>
    public async Task<ShuffleOutput> ShuffleAsync(IEnumerable<QueryTask> tasks, CancellationToken cancellationToken)
    {
        var remotes = tasks.Select(Open).ToList();
        await RunAsync(remotes, TaskOrder.AnyOrder, cancellationToken)
            .CountAsync(cancellationToken)
            .ConfigureAwait(false);
        var bucketRows = remotes
            .SelectMany(remote => remote.LastPage!.BucketRows!)
            .AggregateBy(bucket => bucket.Key, 0L, (rows, bucket) => rows + bucket.Value)
            .ToDictionary();
        RowsShuffled += bucketRows.Values.Sum();
        ShufflePartitions = Math.Max(ShufflePartitions, bucketRows.Count);
        var sources = remotes
            .GroupBy(remote => remote.Silo!, remote => remote.Id.Number)
            .Select(silo => new ShuffleSource(silo.Key, [.. silo]));
        return new ShuffleOutput([.. sources], bucketRows);
    }

    public async ValueTask DisposeAsync()
    {
        await _heartbeat.DisposeAsync().ConfigureAwait(false);
        await _session.EndAsync().ConfigureAwait(false);
    }

    private RemoteTask Open(QueryTask task)
    {
        _filesRead.UnionWith(
            task.Root.Scans().SelectMany(scan => scan.Files, (scan, file) => (scan.Table.Id, file.Path))
        );
        return new RemoteTask(_session, task);
    }

    /// <summary>Keeps a few tasks running, each with a request for its next page, and returns their rows.</summary>
    private async IAsyncEnumerable<RecordBatch> RunAsync(
        IEnumerable<RemoteTask> tasks,
        TaskOrder order,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        using var waiting = tasks.GetEnumerator();
        var running = new List<PageRequest>();
        var received = new Queue<RecordBatch>();
        var finished = 0;
        try
        {
            while (StartTasks())
            {
                var request = await TakeAnsweredAsync(running, order).ConfigureAwait(false);
                (await request.Page.ConfigureAwait(false)).ForEach(received.Enqueue);
                if (request.Task.LastPage is null)
                {
                    // In order, the task stays at the head until it ends. Otherwise the others go first.
                    running.Insert(order == TaskOrder.AnyOrder ? running.Count : 0, RequestPage(request.Task));
                }
                else
                {
                    Close(request.Task);
                    finished++;
                }

                while (received.TryDequeue(out var batch))
                {
                    yield return batch;
                }
            }
        }
        finally
        {
            // After a failure, or when the reader stops early, free the rows that it will never take.
            await stop.CancelAsync().ConfigureAwait(false);
            foreach (var request in running)
            {
                await AbandonAsync(request).ConfigureAwait(false);
            }

            received.ToList().ForEach(batch => batch.Dispose());
        }

        // Starts as many tasks as there is room for, and returns whether any is running.
        bool StartTasks()
        {
            var most = order == TaskOrder.SlowStart ? finished + 1 : int.MaxValue;
            while (running.Count < Math.Min(_session.Parallelism, most) && waiting.MoveNext())
            {
                running.Add(RequestPage(waiting.Current));
            }

            return running.Count > 0;
        }

        PageRequest RequestPage(RemoteTask task) =>
            new(task, Task.Run(() => task.NextAsync(stop.Token), CancellationToken.None));
    }

    /// <summary>
    /// Waits for the page that is next in turn, and removes its request from the list. A request that fails stays
    /// there, so that its task is closed with the others.
    /// </summary>
    private static async Task<PageRequest> TakeAnsweredAsync(List<PageRequest> running, TaskOrder order)
    {
        var page =
            order == TaskOrder.AnyOrder
                ? await Task.WhenAny(running.Select(request => request.Page)).ConfigureAwait(false)
                : running[0].Page;
        await page.ConfigureAwait(false);
        var answered = running.First(request => request.Page == page);
        running.Remove(answered);
        return answered;
    }

    private async Task AbandonAsync(PageRequest request)
    {
        await ((Task)request.Page).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (request.Page.IsCompletedSuccessfully)
        {
            request.Page.Result.ForEach(batch => batch.Dispose());
        }

        Close(request.Task);
    }

    private void Close(RemoteTask task)
    {
        BytesRead += task.BytesRead;
        task.Release();
    }

    private sealed record PageRequest(RemoteTask Task, Task<List<RecordBatch>> Page);
}
