using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>The least or greatest string, binary value or boolean, kept as an encoded key.</summary>
internal sealed class EncodedExtreme(IArrowType type, bool greatest) : Accumulator
{
    private const int ArrayOverhead = 32;

    private readonly PooledList<byte[]?> _best = new();
    private long _keyBytes;

    public override long Bytes => _best.Bytes + _keyBytes;

    public override void Add(ArrayData? values, ReadOnlySpan<int> groups, int groupCount)
    {
        var best = _best.First(groupCount);
        var valid = values!.Validity();
        using var keys = KeyEncoder.Encode([ArrowArrayFactory.BuildArray(values)]);
        for (var row = 0; row < groups.Length; row++)
        {
            ref var held = ref best[groups[row]];
            if (valid[row] && (held is null || Math.Sign(keys[row].SequenceCompareTo(held)) == (greatest ? 1 : -1)))
            {
                _keyBytes += keys[row].Length + (held is null ? ArrayOverhead : -held.Length);
                held = keys[row].ToArray();
            }
        }
    }

    public override IArrowArray Results(int start, int count)
    {
        using var none = KeyEncoder.Encode([Arrays.Nulls(type, 1)]);
        var nullKey = none[0].ToArray();
        return KeyEncoder.Decode(
            [type],
            [.. _best.First(start + count)[start..].ToArray().Select(key => new ReadOnlyMemory<byte>(key ?? nullKey))]
        )[0];
    }

    public override void Dispose() => _best.Dispose();
}
