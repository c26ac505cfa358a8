using System.Numerics;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>
/// Looks for the cut that leaves a given number of values below it, in bounded memory and whatever their order. Each
/// pass counts the values of a range into bins, and narrows the range to the bin that holds the cut.
/// </summary>
/// <param name="low">No value is lower.</param>
/// <param name="high">No value is higher.</param>
/// <param name="total">How many values there are.</param>
/// <param name="wanted">How many should lie below the cut: at least one, and not all.</param>
internal sealed class MedianSearch(double low, double high, long total, long wanted)
{
    /// <summary>A cut may miss by one in this many of the values, which usually spares a second pass.</summary>
    private const int Tolerance = 4096;

    private ValueBin[] _bins = [];
    private long _below;
    private bool _isNarrowed;
    private double _scale;
    private int _shift;

    /// <summary>
    /// The cut and the number of values below it. Null until the search ends, and it stays null if all values are
    /// equal.
    /// </summary>
    public (double At, long Below)? Cut { get; private set; }

    public void StartPass(int bins)
    {
        // The first pass uses bins of equal width, which suit most data. Later passes bin by the doubles' bits, which
        // narrows any range within a few passes.
        _bins = new ValueBin[BitOperations.RoundUpToPowerOf2((uint)bins)];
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
            bin.Min = bin.Count == 0 ? value : double.MinNative(bin.Min, value);
            bin.Max = bin.Count == 0 ? value : double.MaxNative(bin.Max, value);
            bin.Count++;
        }
    }

    /// <summary>Narrows the range or chooses the cut, and tells whether the search is over.</summary>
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
            (low, high) = (bin.Min, bin.Max);
            _isNarrowed = true;
            return false;
        }

        // The cut goes just under or just over the bin, whichever misses by less and leaves values on both sides.
        var canCutUnder = bin.Count > 0 && _below > 0;
        var canCutOver = bin.Count > 0 && _below + bin.Count < total;
        if (canCutUnder && (shortBy <= overBy || !canCutOver))
        {
            Cut = (bin.Min, _below);
        }
        else if (canCutOver)
        {
            Cut = (Math.BitIncrement(bin.Max), _below + bin.Count);
        }

        return true;
    }

    /// <summary>Numbers the doubles, so that the difference of two ranks counts the doubles between them.</summary>
    private static ulong Rank(double value) =>
        (ulong)FloatBits.FlipNegative(BitConverter.DoubleToInt64Bits(value + 0.0));

    private struct ValueBin
    {
        public long Count;
        public double Min;
        public double Max;
    }
}
