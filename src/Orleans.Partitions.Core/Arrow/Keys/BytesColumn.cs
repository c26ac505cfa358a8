using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Arrow.Keys;

/// <summary>Reads a string or binary column, plain or dictionary-encoded.</summary>
internal readonly ref struct BytesColumn
{
    private readonly Validity _valid;
    private readonly ReadOnlySpan<int> _indices;
    private readonly ReadOnlySpan<int> _offsets;
    private readonly ReadOnlySpan<byte> _bytes;

    public BytesColumn(ArrayData data)
    {
        _valid = data.Validity();
        if (data.DataType is DictionaryType)
        {
            _indices = data.Fixed<int>();
            data = data.Dictionary;
        }

        _offsets = data.ValueOffsets();
        _bytes = data.Buffers[2].Span;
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

    /// <summary>The value of a row that is not null, followed by whatever is stored after it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> From(int row, out int length)
    {
        var entry = _indices.IsEmpty ? row : _indices[row];
        length = _offsets[entry + 1] - _offsets[entry];
        return _bytes[_offsets[entry]..];
    }

    /// <summary>The bytes of all the values, or of all the dictionary's entries, end to end.</summary>
    public ReadOnlySpan<byte> All => _bytes[_offsets[0].._offsets[^1]];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsNull(int row) => !_valid[row];
}
