using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>Folds a fixed-width column into a fixed-width result.</summary>
internal sealed class FoldAccumulator<TValue, TState, TFold>(IArrowType resultType) : Accumulator
    where TValue : unmanaged
    where TState : unmanaged
    where TFold : struct, IFold<TValue, TState>
{
    private readonly PooledList<TState> _states = new();
    private readonly PooledList<bool> _seen = new();

    public override long Bytes => _states.Bytes + _seen.Bytes;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Add(ArrayData? values, ReadOnlySpan<int> groups, int groupCount)
    {
        var states = _states.First(groupCount);
        var seen = _seen.First(groupCount);
        var column = values!.Fixed<TValue>();
        var valid = values!.Validity();
        for (var row = 0; row < groups.Length; row++)
        {
            if (valid[row])
            {
                var group = groups[row];
                states[group] = TFold.Next(states[group], seen[group], column[row]);
                seen[group] = true;
            }
        }
    }

    public override IArrowArray Results(int start, int count) =>
        Column<TState>(resultType, _states.First(start + count)[start..], _seen.First(start + count)[start..]);

    public override void Dispose()
    {
        _states.Dispose();
        _seen.Dispose();
    }
}
