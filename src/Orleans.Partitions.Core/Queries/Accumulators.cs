using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Kernels;
using Orleans.Partitions.Keys;

namespace Orleans.Partitions.Queries;

/// <summary>One running value for each group of an aggregate. Null inputs are passed over, and a group with no other has a null result.</summary>
internal abstract class Accumulator : IDisposable
{
    public abstract long Bytes { get; }

    /// <summary>Folds in a column, whose row i belongs to group <c>groups[i]</c> of <paramref name="groupCount"/>.</summary>
    public abstract void Add(ArrayData? values, ReadOnlySpan<int> groups, int groupCount);

    public abstract IArrowArray Results(int start, int count);

    public abstract void Dispose();

    protected static IArrowArray Column<T>(IArrowType type, ReadOnlySpan<T> values, ReadOnlySpan<bool> seen)
        where T : unmanaged
    {
        var nulls = MemoryMarshal.AsBytes(seen).Count((byte)0);
        var bits = nulls == 0 ? [] : Buffers.Bitmap(values.Length);
        for (var row = 0; nulls > 0 && row < seen.Length; row++)
        {
            BitUtility.SetBit(bits, row, seen[row]);
        }

        return ArrowArrayFactory.BuildArray(
            new ArrayData(type, values.Length, nulls, 0, [new(bits), new(MemoryMarshal.AsBytes(values).ToArray())])
        );
    }
}

/// <summary>Counts the values of a column, or with no column the rows.</summary>
internal sealed class Counter : Accumulator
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

/// <summary>How a value joins a group's running value.</summary>
internal interface IFold<TValue, TState>
{
    static abstract TState Next(TState state, bool seen, TValue value);
}

/// <summary>Folds a fixed-width column into a fixed-width result.</summary>
internal sealed class Folder<TValue, TState, TFold>(IArrowType resultType) : Accumulator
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

/// <summary>Adds. Whole numbers are summed in 128 bits, which only decimals can overflow.</summary>
internal readonly struct Sum<TValue, TState> : IFold<TValue, TState>
    where TValue : INumber<TValue>
    where TState : INumber<TState>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TState Next(TState state, bool seen, TValue value) =>
        typeof(TValue) == typeof(Int128)
            ? checked(state + TState.CreateTruncating(value))
            : state + TState.CreateTruncating(value);
}

/// <summary>The least value, where NaN is the greatest.</summary>
internal readonly struct Least<T> : IFold<T, T>
    where T : INumber<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Next(T state, bool seen, T value) => seen ? T.MinNumber(state, value) : value;
}

/// <summary>The greatest value, which NaN is.</summary>
internal readonly struct Greatest<T> : IFold<T, T>
    where T : INumber<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Next(T state, bool seen, T value) => seen ? T.Max(state, value) : value;
}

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
