using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Queries;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Client.Queries.Running;

/// <summary>The client's end of one task. It starts the task, fetches its pages, and starts it again if it is lost.</summary>
internal sealed class RemoteTask(QuerySession session, QueryTask task)
{
    private readonly Schema _schema = task.Root.Schema;
    private int _page;
    private long _rowsReceived;

    public TaskId Id { get; private set; }

    /// <summary>Null until it has started.</summary>
    public string? Silo { get; private set; }

    public long BytesRead { get; private set; }

    /// <summary>The last page, once it has come.</summary>
    public QueryPage? End { get; private set; }

    /// <summary>The rows of the next page, of which there may be none.</summary>
    public async Task<List<RecordBatch>> NextAsync(CancellationToken cancellationToken)
    {
        for (var retries = new Retries(); ; )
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

                // After a lost message the task may be running still. Any other failure is the task's own.
                if (error is not (OrleansException or TimeoutException or OperationCanceledException))
                {
                    Release();
                    (Silo, _page) =
                        _rowsReceived == 0 || task.Root.IsRepeatable ? ((string?)null, 0) : throw Interrupted(error);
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

    private static StoreUnavailableException Interrupted(Exception error) =>
        new(
            $"The query was cut short, so its result is not complete: {error.Message.TrimEnd('.')}. Run it again.",
            error
        );

    // This is not cancelled, so that the session always learns of a silo on which it has something to end.
    private Task<string> StartAsync()
    {
        Id = session.NewTask();
        return session.StartAsync(
            Id,
            _rowsReceived == 0 ? task : task with { Root = new Slice(task.Root, _rowsReceived, long.MaxValue) }
        );
    }

    private List<RecordBatch> Receive(QueryPage page)
    {
        var batches = page.Rows.Where(rows => rows.TryRetain()).Select(Open).ToList();
        if (batches.Count < page.Rows.Length)
        {
            batches.ForEach(batch => batch.Dispose());
            throw new AttemptLostException("The query's rows were dropped before they were read.");
        }

        _page++;
        _rowsReceived += batches.Sum(batch => (long)batch.Length);
        (BytesRead, End) = (page.BytesRead, page.IsLast ? page : null);
        return batches;
    }

    private RecordBatch Open(ChunkRows rows)
    {
        var batch = rows.Open(_schema).Single();
        return Arrays.View(batch, 0, batch.Length, owner: rows);
    }
}
