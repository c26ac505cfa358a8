using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;

namespace Orleans.Partitions.Client.Queries.Running;

/// <summary>One pass of a query. It runs rounds of tasks, one round at a time, and counts what they read and shuffle.</summary>
internal sealed class QueryRun : IAsyncDisposable
{
    private readonly QuerySession _session;
    private readonly HashSet<(string Table, string Path)> _files = [];

    // Only the reader refers to this timer, so the heartbeat stops once a reader that was never disposed of is collected.
    private readonly Timer _heartbeat;

    public QueryRun(Func<Task<IGrainFactory>> grains)
    {
        _session = new QuerySession(grains);
        _heartbeat = new Timer(
            session => ((QuerySession)session!).KeepAlive(),
            _session,
            QuerySession.Lease / 10,
            QuerySession.Lease / 10
        );
    }

    public int FilesRead => _files.Count;

    public long BytesRead { get; private set; }

    public long RowsShuffled { get; private set; }

    public int ShufflePartitions { get; private set; }

    /// <summary>The rows of the tasks. Each is taken from <paramref name="tasks"/> only when there is room to start it.</summary>
    public IAsyncEnumerable<RecordBatch> StreamAsync(
        IEnumerable<QueryTask> tasks,
        Pace pace,
        CancellationToken cancellationToken
    ) => RunAsync(tasks.Select(Open), pace, cancellationToken);

    /// <summary>Runs tasks whose roots are <see cref="ShuffleWrite"/>.</summary>
    public async Task<Shuffled> ShuffleAsync(IEnumerable<QueryTask> tasks, CancellationToken cancellationToken)
    {
        var remotes = tasks.Select(Open).ToList();
        await RunAsync(remotes, Pace.AnyOrder, cancellationToken).CountAsync(cancellationToken).ConfigureAwait(false);
        var bucketRows = remotes
            .SelectMany(remote => remote.End!.BucketRows!)
            .AggregateBy(bucket => bucket.Key, 0L, (rows, bucket) => rows + bucket.Value)
            .ToDictionary();
        RowsShuffled += bucketRows.Values.Sum();
        ShufflePartitions = Math.Max(ShufflePartitions, bucketRows.Count);
        return new Shuffled(
            [
                .. remotes.GroupBy(
                    remote => remote.Silo!,
                    (silo, some) => new ShuffleSource(silo, [.. some.Select(remote => remote.Id.Number)])
                ),
            ],
            bucketRows
        );
    }

    public async ValueTask DisposeAsync()
    {
        await _heartbeat.DisposeAsync().ConfigureAwait(false);
        await _session.EndAsync().ConfigureAwait(false);
    }

    private RemoteTask Open(QueryTask task)
    {
        _files.UnionWith(task.Root.Scans().SelectMany(scan => scan.Files, (scan, file) => (scan.Table.Id, file.Path)));
        return new RemoteTask(_session, task);
    }

    private async IAsyncEnumerable<RecordBatch> RunAsync(
        IEnumerable<RemoteTask> tasks,
        Pace pace,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        using var waiting = tasks.GetEnumerator();
        var running = new List<(RemoteTask Task, Task<List<RecordBatch>> Page)>();
        var (received, finished) = (new Queue<RecordBatch>(), 0);
        try
        {
            while (true)
            {
                while (
                    running.Count < Math.Min(_session.Parallelism, pace == Pace.Sparing ? finished + 1 : int.MaxValue)
                    && waiting.MoveNext()
                )
                {
                    running.Add(Fetch(waiting.Current));
                }

                if (running.Count == 0)
                {
                    break;
                }

                var ready =
                    pace == Pace.AnyOrder
                        ? await Task.WhenAny(running.Select(next => next.Page)).ConfigureAwait(false)
                        : running[0].Page;
                (await ready.ConfigureAwait(false)).ForEach(received.Enqueue);
                var index = running.FindIndex(next => next.Page == ready);
                var task = running[index].Task;
                running.RemoveAt(index);
                if (task.End is null)
                {
                    running.Insert(pace == Pace.AnyOrder ? running.Count : 0, Fetch(task));
                }
                else
                {
                    Close(task);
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
            await stop.CancelAsync().ConfigureAwait(false);
            foreach (var (task, page) in running)
            {
                await ((Task)page).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                (page.IsCompletedSuccessfully ? page.Result : []).ForEach(received.Enqueue);
                Close(task);
            }

            received.ToList().ForEach(batch => batch.Dispose());
        }

        (RemoteTask, Task<List<RecordBatch>>) Fetch(RemoteTask task) =>
            (task, Task.Run(() => task.NextAsync(stop.Token), CancellationToken.None));
    }

    private void Close(RemoteTask task)
    {
        BytesRead += task.BytesRead;
        task.Release();
    }
}
