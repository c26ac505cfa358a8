using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Execution.Upserts;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Upserts;

/// <summary>
/// The decoded key columns of files that a stream of upserts has read whole. Each commit of a stream searches much the
/// same files, most of them small, and opening a small file costs far more than searching it. A file never changes, so
/// an entry cannot go stale. Many threads may use the cache at once.
/// </summary>
/// <remarks>
/// Every commit reads the files in the same order, so making room for one would only evict the next. An entry therefore
/// stays until its file leaves the table, and a file that finds no room is read from storage each time.
/// </remarks>
/// <param name="memory">Lends the memory.</param>
/// <param name="mostLargeBytes">What large files may take of it, so that some is left for small ones.</param>
internal sealed class KeyCache(IMemoryLender memory, long mostLargeBytes) : IDisposable
{
    private const int SmallFileRows = 128 << 10;

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Entry> _byPath = [];

    /// <summary>Files that are not copied again until a large one has left.</summary>
    private readonly HashSet<string> _tooLarge = [];

    private UpsertKey? _key;
    private Schema? _table;
    private long _largeBytes;
    private bool _isDisposed;

    /// <summary>Drops the files that have left the table, or all if they were read for another key.</summary>
    public void Prepare(TableState table, UpsertKey key)
    {
        lock (_lock)
        {
            var isAlike =
                ReferenceEquals(_table, table.Schema)
                && _key!.Columns.SequenceEqual(key.Columns)
                && _key.ColumnsToRead.SequenceEqual(key.ColumnsToRead);
            (_table, _key) = (table.Schema, key);
            var largeBefore = _largeBytes;
            Drop(path => !isAlike || !table.IsLive(path));
            _tooLarge.RemoveWhere(path => _largeBytes < largeBefore || !table.IsLive(path));
        }
    }

    /// <summary>All the file's physical rows in order, or null.</summary>
    public IReadOnlyList<StoredKeys>? Find(DataFile file)
    {
        lock (_lock)
        {
            return _byPath.GetValueOrDefault(file.Path) is { } entry && entry.Rows == file.PhysicalRows
                ? entry.Batches
                : null;
        }
    }

    /// <summary>Keeps a copy of a batch that has been read, if it continues the file and there is room.</summary>
    public void Offer(DataFile file, RecordBatch batch, long firstPosition)
    {
        lock (_lock)
        {
            var entry = _byPath.GetValueOrDefault(file.Path) ?? new Entry(file.PhysicalRows > SmallFileRows);
            if (_isDisposed || entry.Rows != firstPosition || _tooLarge.Contains(file.Path))
            {
                return;
            }

            var copy = StoredKeys.Copy(_key!, batch);
            if (entry.IsLarge && _largeBytes + copy.Bytes > mostLargeBytes)
            {
                _tooLarge.Add(file.Path);
            }
            else if (memory.TryBorrow(copy.Bytes))
            {
                _byPath[file.Path] = entry;
                entry.Add(copy);
                _largeBytes += entry.IsLarge ? copy.Bytes : 0;
            }
        }
    }

    /// <summary>Drops what was offered of a file, unless that is all of it.</summary>
    public void EndOffers(DataFile file)
    {
        lock (_lock)
        {
            if (_byPath.TryGetValue(file.Path, out var entry) && entry.Rows < file.PhysicalRows)
            {
                Drop(file.Path, entry);
            }
        }
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _isDisposed = true;
            Drop(_ => true);
        }
    }

    private void Drop(Func<string, bool> isUnwanted)
    {
        foreach (var (path, entry) in _byPath.Where(file => isUnwanted(file.Key)).ToList())
        {
            Drop(path, entry);
        }
    }

    private void Drop(string path, Entry entry)
    {
        _byPath.Remove(path);
        _largeBytes -= entry.IsLarge ? entry.Bytes : 0;
        memory.Repay(entry.Bytes);
    }

    /// <summary>The first rows of one file.</summary>
    private sealed class Entry(bool isLarge)
    {
        public bool IsLarge => isLarge;

        public List<StoredKeys> Batches { get; } = [];

        public long Rows { get; private set; }

        public long Bytes { get; private set; }

        public void Add(StoredKeys batch)
        {
            Batches.Add(batch);
            Rows += batch.Length;
            Bytes += batch.Bytes;
        }
    }
}
