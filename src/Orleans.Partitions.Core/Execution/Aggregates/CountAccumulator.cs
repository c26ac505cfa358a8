using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>Counts the values of a column that are not null, or the rows when it is given no column.</summary>
internal sealed class CountAccumulator : Accumulator
{
    private readonly PooledList<long> _counts = new();

    public override long Bytes => _counts.Bytes;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Add(ArrayData? values, ReadOnlySpan<int> groups, int groupCount)
    {
        var counts = _counts.First(groupCount);
        var valid = values is null ? default : values.Validity();
        for (var row = 0; row < groups.Length; row++)
        {
            counts[groups[row]] += valid[row] ? 1 : 0;
        }
    }

    public override IArrowArray Results(int start, int count) =>
        Column<long>(Int64Type.Default, _counts.First(start + count)[start..], seen: []);

    public override void Dispose() => _counts.Dispose();
}
