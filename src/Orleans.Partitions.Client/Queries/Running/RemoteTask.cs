using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Queries;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Client.Queries.Running;

/// <summary>
/// The client's handle on one task. It starts the task, fetches its pages, and restarts it if it is lost.
/// </summary>
internal sealed class RemoteTask(QuerySession session, QueryTask task)
{
    private readonly Schema _schema = task.Root.Schema;
    private int _page;
    private long _rowsReceived;

    public TaskId Id { get; private set; }

    /// <summary>The silo that runs the task, or null until it has started.</summary>
    public string? Silo { get; private set; }

    public long BytesRead { get; private set; }

    /// <summary>The last page, once it has come.</summary>
    public QueryPage? LastPage { get; private set; }

    /// <summary>The rows of the next page, of which there may be none.</summary>
    public async Task<List<RecordBatch>> NextAsync(CancellationToken cancellationToken)
    {
        var retries = new Retries();
        while (true)
        {
            try
            {
                cancellationToken.ThrowIfCancellationRequested();
                Silo ??= await StartAsync().ConfigureAwait(false);
                var host = await session.HostAsync(Silo).ConfigureAwait(false);
                if (await host.PageAsync(Id, _page).WaitAsync(cancellationToken).ConfigureAwait(false) is { } page)
                {
                    return Receive(page);
                }
            }
            catch (Exception error) when (Retries.IsTransient(error))
            {
                await retries.PauseAsync(error, cancellationToken).ConfigureAwait(false);

                // After a lost message the task may still be running, so the same page is asked for again. Any other
                // error means that the task itself has failed.
                if (error is not (OrleansException or TimeoutException or OperationCanceledException))
                {
                    PrepareRestart(error);
                }
            }
        }
    }

    public void Release()
    {
        if (Silo is not null)
        {
            session.Release(Silo, Id);
        }
    }

    /// <summary>Forgets the failed task, so that it is started again, unless that could repeat or lose rows.</summary>
    private void PrepareRestart(Exception error)
    {
        Release();
        if (_rowsReceived > 0 && !task.Root.IsRepeatable)
        {
            throw new StoreUnavailableException(
                $"The query was cut short, so its result is not complete: {error.Message.TrimEnd('.')}. Run it again.",
                error
            );
        }

        Silo = null;
        _page = 0;
    }

    // This call cannot be cancelled, so that the session always learns of a silo on which it must end the query.
    private Task<string> StartAsync()
    {
        Id = session.NewTask();
        var remaining = _rowsReceived == 0 ? task.Root : new Slice(task.Root, _rowsReceived, long.MaxValue);
        return session.StartAsync(Id, task with { Root = remaining });
    }

    private List<RecordBatch> Receive(QueryPage page)
    {
        // A silo in this process shares its rows without a copy, and may have freed them if it has ended the task.
        var batches = page.Rows.Where(rows => rows.TryRetain()).Select(Open).ToList();
        if (batches.Count < page.Rows.Length)
        {
            batches.ForEach(batch => batch.Dispose());
            throw new AttemptLostException("The query's rows were dropped before they were read.");
        }

        _page++;
        _rowsReceived += batches.Sum(batch => (long)batch.Length);
        BytesRead = page.BytesRead;
        LastPage = page.IsLast ? page : null;
        return batches;
    }

    private RecordBatch Open(ChunkRows rows)
    {
        var batch = rows.Open(_schema).Single();
        return Arrays.View(batch, 0, batch.Length, owner: rows);
    }
}
