using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>
/// Keeps the least or greatest string, binary value or boolean, encoded so that its bytes sort as it does.
/// </summary>
internal sealed class EncodedMinMaxAccumulator(IArrowType type, bool greatest) : Accumulator
{
    private const int ArrayOverhead = 32;

    private readonly PooledList<byte[]?> _best = new();
    private long _keyBytes;

    public override long Bytes => _best.Bytes + _keyBytes;

    public override void Add(ArrayData? values, ReadOnlySpan<int> groups, int groupCount)
    {
        var best = _best.First(groupCount);
        var betterSign = greatest ? 1 : -1;
        var valid = values!.Validity();
        using var keys = KeyEncoder.Encode([ArrowArrayFactory.BuildArray(values)]);
        for (var row = 0; row < groups.Length; row++)
        {
            ref var current = ref best[groups[row]];
            if (valid[row] && (current is null || Math.Sign(keys[row].SequenceCompareTo(current)) == betterSign))
            {
                _keyBytes += keys[row].Length + (current is null ? ArrayOverhead : -current.Length);
                current = keys[row].ToArray();
            }
        }
    }

    public override IArrowArray Results(int start, int count)
    {
        using var none = KeyEncoder.Encode([Arrays.Nulls(type, 1)]);
        var nullKey = none[0].ToArray();
        var keys = _best.First(start + count)[start..].ToArray();
        return KeyEncoder.Decode([type], [.. keys.Select(key => new ReadOnlyMemory<byte>(key ?? nullKey))])[0];
    }

    public override void Dispose() => _best.Dispose();
}
