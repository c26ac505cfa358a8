using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Keys;

/// <summary>Reads a string or binary column, plain or dictionary-encoded.</summary>
internal readonly ref struct BytesColumn
{
    private readonly FlatColumn _rows;
    private readonly ReadOnlySpan<int> _indices;
    private readonly ReadOnlySpan<int> _offsets;
    private readonly ReadOnlySpan<byte> _bytes;

    public BytesColumn(ArrayData data)
    {
        _rows = new FlatColumn(data);
        if (data.DataType is DictionaryType)
        {
            _indices = _rows.Values<int>();
            data = data.Dictionary;
        }

        if (data.Length > 0)
        {
            _offsets = MemoryMarshal.Cast<byte, int>(data.Buffers[1].Span).Slice(data.Offset, data.Length + 1);
            _bytes = data.Buffers[2].Span;
        }
    }

    /// <summary>The value of a row that is not null.</summary>
    public ReadOnlySpan<byte> this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            var entry = _indices.IsEmpty ? row : _indices[row];
            return _bytes[_offsets[entry].._offsets[entry + 1]];
        }
    }

    /// <summary>The bytes from which all the values are cut.</summary>
    public ReadOnlySpan<byte> All => _offsets.IsEmpty ? default : _bytes[_offsets[0].._offsets[^1]];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsNull(int row) => _rows.IsNull(row);
}
