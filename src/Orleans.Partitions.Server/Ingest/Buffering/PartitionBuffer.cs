using System.Diagnostics.CodeAnalysis;
using System.Runtime.ExceptionServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>
/// One attempt's rows for one partition, from their arrival to their files. They are written a row group at a time, in
/// the order of their chunks. Under pressure a shorter row group is written, or if that would be tiny, they are spilled.
/// </summary>
[SuppressMessage(
    "Design",
    "CA1001",
    Justification = "Sealing or discarding releases it, and its semaphore holds no handle."
)]
internal sealed class PartitionBuffer : IEvictable
{
    private const int RowGroupRows = 128 << 10;
    private const int LeastRowGroupBytes = 1 << 20;
    private const int AmpleMemory = 64 << 20;

    private readonly WriteSession _session;
    private readonly HeldRows _held;
    private readonly FileSequence _files;

    // The lock guards the held rows, and the turn guards the files.
    private readonly Lock _gate = new();
    private readonly SemaphoreSlim _turn = new(1);
    private ExceptionDispatchInfo? _failure;
    private bool _isWriting,
        _mayKeepOpen,
        _isClosed;

    public PartitionBuffer(WriteSession session, Delivery first)
    {
        _session = session;
        _held = new HeldRows(session.Spill);
        _files = new FileSequence(session, first.Region, first.Rule);
        session.Pool.Add(this);
    }

    public Tally Received { get; private set; }

    public long ResidentBytes => _held.ResidentBytes;

    public bool IsDiscarded => _failure?.SourceException is AttemptLostException;

    // Memory is dear the first time it is touched, so a load with many partitions takes more only as it proves to be long.
    private long EnoughRows =>
        _session.Pool.Memory.Used < AmpleMemory
            ? RowGroupRows
            : Math.Clamp(Received.Rows / 8, RowGroupRows / 4, RowGroupRows);

    /// <summary>Takes over one hold on the delivery's rows.</summary>
    public void Add(Delivery delivery)
    {
        _session.Advance(delivery.Delivered);
        lock (_gate)
        {
            if (_failure is not null || _isClosed)
            {
                delivery.Rows.Dispose();
                _failure?.Throw();
                throw new AttemptLostException("Rows arrived after their partition's files were closed.");
            }

            _held.Add(delivery.Chunk, delivery.Rows);
            Received = Received.Add(delivery.Chunk, delivery.Rows.Rows);
            if (!_isWriting && HasRowGroup(_session.Pool.RowGroupBytes))
            {
                _isWriting = true;
                _ = Task.Run(WriteRowGroupsAsync);
            }
        }

        _session.Pool.Memory.Relieve();
    }

    public Task EvictAsync() =>
        InTurnAsync(async () =>
        {
            await WriteWhileAsync(Math.Min(LeastRowGroupBytes, _session.Pool.RowGroupBytes));
            lock (_gate)
            {
                // Chunks that are still out of order will soon be ready, so they go only if nothing else is freeing memory.
                if (_session.Pool.Memory.Excess > 0)
                {
                    _held.Spill(_session.Delivered, _session.Pool.RowGroupBytes);
                }
            }
        });

    /// <summary>Writes all that is held, and ends the buffer.</summary>
    public async Task<DataFile[]> SealAsync()
    {
        DataFile[] files = [];
        await _session.Slots.Sealing.WaitAsync();
        try
        {
            await InTurnAsync(async () =>
            {
                lock (_gate)
                {
                    _isClosed = true;
                }

                while (await WriteRowGroupAsync(delivered: int.MaxValue)) { }

                files = [.. await _files.CompleteAsync()];
            });
            _failure?.Throw();
            return files;
        }
        finally
        {
            _session.Slots.Sealing.Release();
            await DiscardAsync();
        }
    }

    /// <summary>Ends the buffer, and drops whatever is not in a complete file.</summary>
    public async Task DiscardAsync()
    {
        Fail(new AttemptLostException("A partition's buffer was dropped before its rows were written."));
        await _turn.WaitAsync();
        try
        {
            await _files.DisposeAsync();
        }
        finally
        {
            if (_mayKeepOpen)
            {
                _mayKeepOpen = false;
                _session.Slots.OpenFiles.Release();
            }

            _turn.Release();
            _session.Pool.Remove(this);
            _session.Leave(this);
        }
    }

    private bool HasRowGroup(long enoughBytes)
    {
        lock (_gate)
        {
            var (rows, bytes) = _held.Ready(_session.Delivered);
            return (rows >= EnoughRows || bytes >= enoughBytes)
                && (_mayKeepOpen || _session.Slots.OpenFiles.CurrentCount > 0);
        }
    }

    private async Task WriteRowGroupsAsync()
    {
        await InTurnAsync(() => WriteWhileAsync(_session.Pool.RowGroupBytes));
        lock (_gate)
        {
            _isWriting = false;
        }
    }

    private async Task WriteWhileAsync(long enoughBytes)
    {
        while (HasRowGroup(enoughBytes) && (_mayKeepOpen = _mayKeepOpen || _session.Slots.OpenFiles.Wait(0)))
        {
            await WriteRowGroupAsync(_session.Delivered);
        }
    }

    private async Task<bool> WriteRowGroupAsync(int delivered)
    {
        using var permit = await _session.Throttle.AcquireAsync(_session.Attempt.IsMaintenance);
        await _session.Slots.Encoders.WaitAsync();
        try
        {
            List<PackedRows> runs;
            lock (_gate)
            {
                runs = _held.Take(delivered, RowGroupRows, _session.Pool.RowGroupBytes);
            }

            if (runs.Count == 0)
            {
                return false;
            }

            using var batch = Unpack(runs);
            await _files.WriteAsync(batch);
            return true;
        }
        finally
        {
            _session.Slots.Encoders.Release();
        }
    }

    private RecordBatch Unpack(List<PackedRows> runs)
    {
        try
        {
            return Unpacker.Unpack(_session.Attempt.Schema, runs, new Arena());
        }
        finally
        {
            runs.ForEach(run => run.Dispose());
        }
    }

    // A failure is kept for the next delivery or the seal to throw.
    private async Task InTurnAsync(Func<Task> work)
    {
        await _turn.WaitAsync();
        try
        {
            await (_failure is null ? work() : Task.CompletedTask);
        }
        catch (Exception error)
        {
            Fail(error);
        }
        finally
        {
            _turn.Release();
        }
    }

    private void Fail(Exception error)
    {
        lock (_gate)
        {
            _failure ??= ExceptionDispatchInfo.Capture(error);
            _held.Clear();
        }
    }
}
