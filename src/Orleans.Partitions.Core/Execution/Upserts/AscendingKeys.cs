using System.Numerics;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>
/// Integer keys that never fall from one row to the next, as in a file that is sorted by them. They are kept as the
/// gaps between them, seven bits to a byte, so that most take a byte or two. Each block of rows has its first key in
/// full, for binary search.
/// </summary>
internal sealed class AscendingKeys : StoredKeys
{
    private const int BlockRows = 64;
    private const int MostGapBytes = 10;

    // The high bit of a gap's byte says that another byte follows.
    private const int More = 0x80;

    private readonly UpsertKey _key;
    private readonly long[] _firstOfBlock;
    private readonly int[] _gapsOfBlock;
    private readonly byte[] _gaps;
    private readonly long _last;
    private readonly IArrowArray? _newest;

    private AscendingKeys(UpsertKey key, ReadOnlySpan<long> values, IArrowArray? newest)
    {
        _key = key;
        _newest = newest;
        _last = values[^1];
        Length = values.Length;
        _firstOfBlock = new long[(values.Length + BlockRows - 1) / BlockRows];
        _gapsOfBlock = new int[_firstOfBlock.Length];
        _gaps = EncodeGaps(values);
    }

    public override int Length { get; }

    public override long Bytes =>
        _gaps.Length
        + ((long)_firstOfBlock.Length * (sizeof(long) + sizeof(int)))
        + (_newest is null ? 0 : Arrays.Bytes(_newest.Data));

    /// <summary>Null unless the keys are such integers, with no null among them.</summary>
    public static AscendingKeys? TryCopy(UpsertKey key, RecordBatch batch)
    {
        var data = batch.Column(0).Data;
        if (!IntegerKeyFilter.Supports(key.Types) || data.NullCount != 0 || data.Length == 0)
        {
            return null;
        }

        var values = data.DataType.ByteWidth() == sizeof(long) ? data.Fixed<long>() : [.. data.Fixed<int>()];
        return IsAscending(values)
            ? new AscendingKeys(key, values, key.HasNewest ? Concat.Arrays([key.NewestOf(batch)]) : null)
            : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int SelectCandidates(IKeyMatcher matcher, KeyValues? wanted, Span<int> rows)
    {
        if (wanted is null)
        {
            Arrays.Sequence(Length).CopyTo(rows);
            return Length;
        }

        var values = wanted.Integers;
        var count = 0;
        for (var at = FirstAtLeast(values, _firstOfBlock[0]); at < values.Length && values[at] <= _last; at++)
        {
            // A table may hold a key several times, so its first row may lie in the block before one that it starts.
            var block = Math.Max(0, FirstAtLeast(_firstOfBlock, values[at]) - 1);
            var (value, next) = (_firstOfBlock[block], _gapsOfBlock[block]);
            for (var row = block * BlockRows; row < Length && value <= values[at]; row++)
            {
                if (value == values[at])
                {
                    rows[count++] = row;
                }

                value += ReadGap(ref next);
            }
        }

        return count;
    }

    public override RecordBatch Pick(ReadOnlySpan<int> rows, Arena arena)
    {
        var type = _key.Types[0];
        var memory = arena.Rent(rows.Length * type.ByteWidth());
        if (type.ByteWidth() == sizeof(long))
        {
            Decode(rows, memory.As<long>());
        }
        else
        {
            Decode(rows, memory.As<int>());
        }

        var keys = ArrowArrayFactory.BuildArray(
            new ArrayData(type, rows.Length, 0, 0, [ArrowBuffer.Empty, new ArrowBuffer(memory)])
        );
        IArrowArray[] columns = _newest is null ? [keys] : [keys, Take.Array(_newest, rows, arena)];
        return new RecordBatch(_key.Schema, columns, rows.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool IsAscending(ReadOnlySpan<long> values)
    {
        for (var row = 1; row < values.Length; row++)
        {
            if (values[row] < values[row - 1])
            {
                return false;
            }
        }

        return true;
    }

    // The library's search gives any one of equal values.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int FirstAtLeast(long[] sorted, long value)
    {
        var (low, high) = (0, sorted.Length);
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            (low, high) = sorted[middle] < value ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    /// <summary>Fills in the blocks, and gives the gap from each row to the next. The last row's is zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private byte[] EncodeGaps(ReadOnlySpan<long> values)
    {
        using var arena = new Arena();
        var gaps = arena.Rent(values.Length * MostGapBytes).Span;
        var length = 0;
        for (var row = 0; row < values.Length; row++)
        {
            if (row % BlockRows == 0)
            {
                (_firstOfBlock[row / BlockRows], _gapsOfBlock[row / BlockRows]) = (values[row], length);
            }

            var gap = row + 1 < values.Length ? (ulong)(values[row + 1] - values[row]) : 0;
            while (gap >= More)
            {
                gaps[length++] = (byte)(gap | More);
                gap >>= 7;
            }

            gaps[length++] = (byte)gap;
        }

        return gaps[..length].ToArray();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long ReadGap(ref int next)
    {
        var (gap, shift) = (0L, 0);
        int part;
        do
        {
            part = _gaps[next++];
            gap |= (long)(part & ~More) << shift;
            shift += 7;
        } while (part >= More);

        return gap;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Decode<T>(ReadOnlySpan<int> rows, Span<T> keys)
        where T : IBinaryInteger<T>
    {
        for (var i = 0; i < rows.Length; i++)
        {
            var (block, skipped) = Math.DivRem(rows[i], BlockRows);
            var (value, next) = (_firstOfBlock[block], _gapsOfBlock[block]);
            for (var row = 0; row < skipped; row++)
            {
                value += ReadGap(ref next);
            }

            keys[i] = T.CreateTruncating(value);
        }
    }
}
