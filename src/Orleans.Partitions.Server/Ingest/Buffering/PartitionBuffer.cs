using System.Diagnostics.CodeAnalysis;
using System.Runtime.ExceptionServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>
/// One attempt's rows for one partition, from their arrival until they are in files.
/// </summary>
/// <remarks>
/// Rows are written in the order of their chunks, a row group at a time, at three moments:
/// <list type="number">
/// <item>In the background, when a full row group has gathered.</item>
/// <item>On eviction, as a shorter row group. Rows too few even for that are spilled to disk.</item>
/// <item>On sealing, when all that remains is written and the files are completed.</item>
/// </list>
/// The first two need one of the silo's <see cref="WriterSlots.OpenFiles"/>, since they leave a file open. Rows that
/// must be sorted go to a <see cref="PartitionSorter"/> at those moments instead, and reach the files on sealing.
/// </remarks>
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
    private readonly BufferedRuns _runs;
    private readonly FileSequence _files;
    private readonly PartitionSorter? _sorter;

    // The gate guards the runs and the flags. The files have a lock of their own, which can be held across an await.
    private readonly Lock _gate = new();
    private readonly SemaphoreSlim _filesLock = new(1);
    private ExceptionDispatchInfo? _failure;
    private bool _isWriting;
    private bool _hasOpenFileSlot;
    private bool _isClosed;

    public PartitionBuffer(WriteSession session, Delivery first)
    {
        _session = session;
        _runs = new BufferedRuns(session.Spill);
        _files = new FileSequence(session, first.Region, first.Rule);
        _sorter = _files.Order is { } order && !session.Attempt.IsSorted ? new PartitionSorter(session, order) : null;
        session.Pool.Add(this);
    }

    public DeliveryTotals Received { get; private set; }

    public long ResidentBytes => _runs.ResidentBytes + (_sorter?.ResidentBytes ?? 0);

    public bool IsDiscarded => _failure?.SourceException is AttemptLostException;

    private int MostRows => _sorter is null ? RowGroupRows : PartitionSorter.RunRows;

    // The first touch of a page of memory is slow. So once much memory is in use, as in a load with many partitions,
    // row groups start short and grow only as the load proves to be long.
    private long EnoughRows =>
        _sorter is not null || _session.Pool.Memory.Used < AmpleMemory
            ? MostRows
            : Math.Clamp(Received.Rows / 8, RowGroupRows / 4, RowGroupRows);

    /// <summary>Takes over the caller's reference to the delivery's rows, even if it throws.</summary>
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

            _runs.Add(delivery.Chunk, delivery.Rows);
            Received = Received.Add(delivery.Chunk, delivery.Rows.Rows);
            if (!_isWriting && HasRowGroup(_session.Pool.RowGroupBytes))
            {
                _isWriting = true;
                _ = Task.Run(WriteRowGroupsAsync);
            }
        }

        _session.Pool.Memory.EvictIfNeeded();
    }

    public async Task EvictAsync()
    {
        // A merge holds the files' lock for a long time, and other writers cannot wait so long for memory.
        if (_sorter is null || !Volatile.Read(ref _isClosed))
        {
            await WithFilesAsync(() => WriteWhileAsync(Math.Min(LeastRowGroupBytes, _session.Pool.RowGroupBytes)));
        }

        try
        {
            SpillIfShort();
        }
        catch (Exception error)
        {
            Fail(error);
        }
    }

    /// <summary>Writes all the rows that remain, completes the files, and ends the buffer.</summary>
    public async Task<DataFile[]> SealAsync()
    {
        DataFile[] files = [];
        await _session.Slots.Sealing.WaitAsync();
        try
        {
            await WithFilesAsync(async () =>
            {
                lock (_gate)
                {
                    _isClosed = true;
                }

                while (await WriteRowGroupAsync(delivered: int.MaxValue)) { }
            });

            // The lock is let go in between, so that an eviction which is waiting for it does not wait for the merge.
            await WithFilesAsync(async () =>
            {
                await (_sorter?.WriteToAsync(_files) ?? Task.CompletedTask);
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
        await _filesLock.WaitAsync();
        try
        {
            await _files.DisposeAsync();
        }
        finally
        {
            if (_hasOpenFileSlot)
            {
                _hasOpenFileSlot = false;
                _session.Slots.OpenFiles.Release();
            }

            _filesLock.Release();
            _session.Pool.Remove(this);
            _session.Leave(this);
        }
    }

    /// <summary>What is left will soon be written, so it is spilled only if memory is still short.</summary>
    private void SpillIfShort()
    {
        if (_session.Pool.Memory.Excess > 0)
        {
            _sorter?.Spill();
        }

        lock (_gate)
        {
            if (_session.Pool.Memory.Excess > 0)
            {
                _runs.Spill(_session.Delivered, _session.Pool.RowGroupBytes);
            }
        }
    }

    private bool HasRowGroup(long enoughBytes)
    {
        lock (_gate)
        {
            var (rows, bytes) = _runs.Ready(_session.Delivered);
            return (rows >= EnoughRows || bytes >= enoughBytes)
                && (_sorter is not null || _hasOpenFileSlot || _session.Slots.OpenFiles.CurrentCount > 0);
        }
    }

    private async Task WriteRowGroupsAsync()
    {
        await WithFilesAsync(() => WriteWhileAsync(_session.Pool.RowGroupBytes));
        lock (_gate)
        {
            _isWriting = false;
        }
    }

    private async Task WriteWhileAsync(long enoughBytes)
    {
        while (HasRowGroup(enoughBytes) && (_sorter is not null || TryHoldOpenFileSlot()))
        {
            await WriteRowGroupAsync(_session.Delivered);
        }
    }

    private bool TryHoldOpenFileSlot() => _hasOpenFileSlot = _hasOpenFileSlot || _session.Slots.OpenFiles.Wait(0);

    /// <summary>False if no rows were ready.</summary>
    private async Task<bool> WriteRowGroupAsync(int delivered)
    {
        using var permit = await _session.Throttle.AcquireAsync(_session.Attempt.IsMaintenance);
        await _session.Slots.Encoders.WaitAsync();
        try
        {
            List<PackedRows> runs;
            lock (_gate)
            {
                runs = _runs.Take(delivered, MostRows, _session.Pool.RowGroupBytes);
            }

            if (runs.Count == 0)
            {
                return false;
            }

            using var batch = Unpack(runs);
            if (_sorter is null)
            {
                await _files.WriteAsync(batch);
            }
            else
            {
                _sorter.Add(batch);
            }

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

    /// <summary>Runs work under the files' lock. The next delivery, or the seal, throws any failure.</summary>
    private async Task WithFilesAsync(Func<Task> work)
    {
        await _filesLock.WaitAsync();
        try
        {
            if (_failure is null)
            {
                await work();
            }
        }
        catch (Exception error)
        {
            Fail(error);
        }
        finally
        {
            _filesLock.Release();
        }
    }

    private void Fail(Exception error)
    {
        lock (_gate)
        {
            _failure ??= ExceptionDispatchInfo.Capture(error);
            _runs.Clear();
            _sorter?.Dispose();
        }
    }
}
