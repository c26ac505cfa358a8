using System.Numerics;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>
/// Looks for the cut that leaves a given number of values below it, in bounded memory and whatever their order. Each pass
/// counts the values of a range into bins, and narrows the range to the bin that holds the cut.
/// </summary>
/// <param name="low">No value is lower.</param>
/// <param name="high">No value is higher.</param>
/// <param name="total">How many values there are.</param>
/// <param name="wanted">How many should lie below the cut: at least one, and not all.</param>
internal sealed class MedianSearch(double low, double high, long total, long wanted)
{
    // A cut may miss by this share of the values, which usually spares a second pass.
    private const int Tolerance = 4096;

    private Bin[] _bins = [];
    private long _below;
    private bool _isNarrowed;
    private double _scale;
    private int _shift;

    /// <summary>The cut and the number of values below it. Null until the search ends, and then too if all values are equal.</summary>
    public (double At, long Below)? Cut { get; private set; }

    public void StartPass(int bins)
    {
        // Even bins suit most data. Bins of the doubles' bits narrow any range within a few passes.
        _bins = new Bin[BitOperations.RoundUpToPowerOf2((uint)bins)];
        _scale = _isNarrowed ? 0 : _bins.Length / (high - low);
        _shift = Math.Max(0, BitOperations.Log2(Rank(high) - Rank(low)) + 1 - BitOperations.Log2((uint)_bins.Length));
    }

    public void Add(double value)
    {
        if (value >= low && value <= high)
        {
            var index = double.IsNormal(_scale)
                ? (int)((value - low) * _scale)
                : (int)((Rank(value) - Rank(low)) >> _shift);
            ref var bin = ref _bins[Math.Min(index, _bins.Length - 1)];
            (bin.Min, bin.Max) =
                bin.Count++ == 0
                    ? (value, value)
                    : (double.MinNative(bin.Min, value), double.MaxNative(bin.Max, value));
        }
    }

    /// <summary>Whether the search is over.</summary>
    public bool EndPass()
    {
        var index = 0;
        for (; index < _bins.Length - 1 && _below + _bins[index].Count <= wanted; index++)
        {
            _below += _bins[index].Count;
        }

        var bin = _bins[index];
        _bins = [];
        var (shortBy, overBy) = (wanted - _below, _below + bin.Count - wanted);
        if (bin.Min < bin.Max && Math.Min(shortBy, overBy) > total / Tolerance)
        {
            (low, high, _isNarrowed) = (bin.Min, bin.Max, true);
            return false;
        }

        var (canCutUnder, canCutOver) = (_below > 0 && bin.Count > 0, _below + bin.Count < total && bin.Count > 0);
        Cut =
            canCutUnder && (shortBy <= overBy || !canCutOver) ? (bin.Min, _below)
            : canCutOver ? (Math.BitIncrement(bin.Max), _below + bin.Count)
            : null;
        return true;
    }

    private static ulong Rank(double value) =>
        (ulong)FloatBits.FlipNegative(BitConverter.DoubleToInt64Bits(value + 0.0));

    private struct Bin
    {
        public long Count;
        public double Min,
            Max;
    }
}
