using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// A batch's keys, encoded. If the key is one dictionary column, each entry in use is encoded once, and stands for all
/// its rows. Otherwise there is a key for each row.
/// </summary>
internal sealed class DistinctKeys : IDisposable
{
    private readonly ArrayData? _indices;

    // The dictionary entries in use, with -1 for null, and how many rows have each.
    private readonly int[] _entries = [];
    private readonly int[]? _rows;

    public DistinctKeys(IReadOnlyList<IArrowArray> columns)
    {
        if (columns is not [DictionaryArray column] || column.Dictionary.Length > column.Length)
        {
            Keys = KeyEncoder.Encode(columns);
            return;
        }

        _indices = column.Data;
        var counts = new int[column.Dictionary.Length + 1];
        var indices = _indices.Fixed<int>();
        var valid = _indices.Validity();
        for (var row = 0; row < indices.Length; row++)
        {
            counts[valid[row] ? indices[row] + 1 : 0]++;
        }

        _entries = [.. Enumerable.Range(-1, counts.Length).Where(entry => counts[entry + 1] > 0)];
        _rows = [.. _entries.Select(entry => counts[entry + 1])];
        Keys = KeyEncoder.Encode([Take.Array(column.Dictionary, _entries)]);
    }

    /// <summary>The encoded keys. There are never more of them than rows.</summary>
    public EncodedKeys Keys { get; }

    /// <summary>How many rows one of <see cref="Keys"/> stands for.</summary>
    public int RowsOf(int key) => _rows is null ? 1 : _rows[key];

    /// <summary>
    /// Turns a value for each of <see cref="Keys"/>, at the start of the span, into a value for each row.
    /// </summary>
    public void Spread(Span<int> values)
    {
        if (_indices is null)
        {
            return;
        }

        var byEntry = new int[_indices.Dictionary.Length + 1];
        for (var key = 0; key < _entries.Length; key++)
        {
            byEntry[_entries[key] + 1] = values[key];
        }

        var indices = _indices.Fixed<int>();
        var valid = _indices.Validity();
        for (var row = 0; row < indices.Length; row++)
        {
            values[row] = byEntry[valid[row] ? indices[row] + 1 : 0];
        }
    }

    public void Dispose() => Keys.Dispose();
}
