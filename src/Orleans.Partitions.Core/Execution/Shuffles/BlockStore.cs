using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Core.Execution.Shuffles;

/// <summary>
/// Keeps blocks of rows until it is disposed of: in memory while it can borrow some, and otherwise in one spill file.
/// It is thread-safe.
/// </summary>
internal sealed class BlockStore(ISpillSpace spill, IMemoryLender? memory = null) : IDisposable
{
    private readonly Lock _lock = new();
    private readonly List<PackedRows> _inMemory = [];
    private Stream? _file;
    private long _fileLength;
    private bool _disposed;

    /// <summary>
    /// Retains the rows in memory or copies them to the file. The caller still disposes of its own reference.
    /// </summary>
    public RowBlock Add(PackedRows rows)
    {
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            if (memory?.TryBorrow(rows.Cost) == true && rows.TryRetain())
            {
                _inMemory.Add(rows);
                return new RowBlock(rows.Rows, rows.Length, rows, 0);
            }

            try
            {
                _file ??= spill.Create();
                _file.Position = _fileLength;
                _file.Write(rows.Bytes);
                _file.Flush();
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw new StoreUnavailableException(
                    $"Rows that do not fit in memory could not be written to the temporary folder: {error.Message} "
                        + "Free some space there, set TMPDIR to a larger disk, or allow more memory.",
                    error
                );
            }

            var block = new RowBlock(rows.Rows, rows.Length, InMemory: null, Offset: _fileLength);
            _fileLength += rows.Length;
            return block;
        }
    }

    /// <summary>The block's rows, which the caller disposes.</summary>
    public PackedRows Load(RowBlock block)
    {
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            if (block.InMemory?.TryRetain() == true)
            {
                return block.InMemory;
            }

            var rows = new PackedRows(block.Rows, block.Length, account: null);
            _file!.Position = block.Offset;
            _file.ReadExactly(rows.Bytes);
            return rows;
        }
    }

    /// <summary>
    /// The rows of the blocks in order, with small blocks combined into batches of about <paramref name="batchBytes"/>.
    /// The caller disposes each batch.
    /// </summary>
    public IEnumerable<RecordBatch> Read(IReadOnlyList<RowBlock> blocks, Schema schema, long batchBytes = 512 << 10)
    {
        for (int at = 0, count; at < blocks.Count; at += count)
        {
            count = Fitting(blocks, at, batchBytes);
            var runs = Enumerable.Range(at, count).Select(block => Load(blocks[block])).ToList();
            var batch = Unpacker.Unpack(schema, runs, new Arena());
            runs.ForEach(run => run.Dispose());
            yield return batch;
        }
    }

    /// <summary>
    /// How many blocks from <paramref name="start"/> fit in that many bytes. The first always counts.
    /// </summary>
    public static int Fitting(IReadOnlyList<RowBlock> blocks, int start, long bytes)
    {
        var end = start + 1;
        var total = (long)blocks[start].Length;
        while (end < blocks.Count && total + blocks[end].Length <= bytes)
        {
            total += blocks[end].Length;
            end++;
        }

        return end - start;
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _disposed = true;
            _file?.Dispose();
            memory?.Repay(_inMemory.Sum(rows => rows.Cost));
            _inMemory.ForEach(rows => rows.Dispose());
            _inMemory.Clear();
        }
    }
}
