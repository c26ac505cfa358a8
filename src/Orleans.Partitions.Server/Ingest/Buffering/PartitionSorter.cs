using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>
/// Sorts one attempt's rows for one partition. They are sorted into runs while they arrive, and the runs are merged
/// into files when the partition is sealed.
/// </summary>
internal sealed class PartitionSorter : IDisposable
{
    /// <summary>The rows of a run. More would leave the processor's cache, and fewer make more runs to merge.</summary>
    public const int RunRows = 256 << 10;

    private const int SmallMergeBytes = 1 << 20;

    private readonly WriteSession _session;
    private readonly BufferedBlocks _blocks;
    private readonly SortedRuns _runs;

    public PartitionSorter(WriteSession session, SortOrder order)
    {
        _session = session;
        _blocks = new BufferedBlocks(session.Pool.Memory, session.Spill);
        _runs = new SortedRuns(session.Attempt.Schema, order.Keys, session.Pool.RowGroupBytes, _blocks);
    }

    public long ResidentBytes => _blocks.ResidentBytes;

    /// <summary>Sorts the next rows to arrive. The caller still owns the batch.</summary>
    public void Add(RecordBatch rows) => _runs.Add(rows);

    /// <summary>Frees the memory that the runs hold. It may be called at any time, even during the merge.</summary>
    public void Spill() => _blocks.Spill();

    /// <summary>Merges the runs into the files.</summary>
    public async Task WriteToAsync(FileSequence files)
    {
        // A small merge needs little memory, so it does not queue behind the large ones.
        if (_runs.Bytes <= SmallMergeBytes)
        {
            await MergeAsync(files);
            return;
        }

        await _session.Slots.Merges.WaitAsync();
        try
        {
            await MergeAsync(files);
        }
        finally
        {
            _session.Slots.Merges.Release();
        }
    }

    public void Dispose() => _blocks.Dispose();

    private async Task MergeAsync(FileSequence files)
    {
        // Each batch makes a few row groups, and is encoded while the next is being merged.
        var groupBytes = SortedFiles.RowGroupBytes(_session.Attempt.Schema, _runs.Bytes);
        using var batches = _runs.Merge(Math.Min(2 * groupBytes, _session.Pool.RowGroupBytes / 2)).GetEnumerator();
        var writing = Task.CompletedTask;
        try
        {
            while (await NextAsync(batches) is { } batch)
            {
                var before = writing;
                writing = Task.Run(() => WriteAfterAsync(before, batch, files));
                await before;
            }
        }
        finally
        {
            await writing;
        }
    }

    private async Task<RecordBatch?> NextAsync(IEnumerator<RecordBatch> batches)
    {
        using var permit = await _session.Throttle.AcquireAsync(_session.Attempt.IsMaintenance);
        return batches.MoveNext() ? batches.Current : null;
    }

    private async Task WriteAfterAsync(Task before, RecordBatch batch, FileSequence files)
    {
        using var owned = batch;
        await before;
        using var permit = await _session.Throttle.AcquireAsync(_session.Attempt.IsMaintenance);
        await _session.Slots.Encoders.WaitAsync();
        try
        {
            await files.WriteAsync(batch);
        }
        finally
        {
            _session.Slots.Encoders.Release();
        }
    }
}
