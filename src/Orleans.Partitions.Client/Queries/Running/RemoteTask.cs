using Apache.Arrow;
using Orleans.Partitions.Contracts;
using Orleans.Partitions.Memory;
using Orleans.Partitions.Packing;
using Orleans.Partitions.Queries.Operators;

namespace Orleans.Partitions.Queries.Running;

/// <summary>A tree of operators, and the partition whose grain runs it.</summary>
internal sealed record QueryTask(TableKey Table, PartitionId Owner, Operator Root);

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
    public async Task<RecordBatch?> NextAsync(CancellationToken cancellationToken)
    {
        for (var retries = new Retries(); ;)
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
                    (Silo, _page) = _rowsReceived == 0 || task.Root.IsRepeatable ? ((string?)null, 0) : throw Interrupted(error);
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

    /// <summary>A page's rows as one batch in pooled memory, or null if it has none.</summary>
    public static RecordBatch? Unpack(QueryPage page, Schema schema)
    {
        var retained = page.Rows.Where(rows => rows.TryRetain()).ToList();
        try
        {
            return retained.Count < page.Rows.Length ? throw new AttemptLostException("The query's rows were dropped before they were read.")
                : retained.Count == 0 ? null
                : Unpacker.Unpack(schema, retained, new Arena());
        }
        finally
        {
            retained.ForEach(rows => rows.Dispose());
        }
    }

    private static StoreUnavailableException Interrupted(Exception error) =>
        new($"The query was cut short, so its result is not complete: {error.Message.TrimEnd('.')}. Run it again.", error);

    // This is not cancelled, so that the session always learns of a silo on which it has something to end.
    private Task<string> StartAsync()
    {
        Id = session.NewTask();
        return session.StartAsync(Id, _rowsReceived == 0 ? task : task with { Root = new Slice(task.Root, _rowsReceived, long.MaxValue) });
    }

    private RecordBatch? Receive(QueryPage page)
    {
        var batch = Unpack(page, _schema);
        _page++;
        _rowsReceived += batch?.Length ?? 0;
        (BytesRead, End) = (page.BytesRead, page.IsLast ? page : null);
        return batch;
    }
}
