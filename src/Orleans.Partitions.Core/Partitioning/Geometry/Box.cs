namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>A range on each of some axes. Its arrays are never changed once it is shared.</summary>
internal sealed class Box(double[] low, double[] high)
{
    public double[] Low => low;

    public double[] High => high;

    public int Axes => low.Length;

    public bool IsEmpty => Enumerable.Range(0, Axes).Any(axis => low[axis] > high[axis]);

    public bool IsPoint => low.AsSpan().SequenceEqual(high);

    public static Box Everything(int axes) => Cube(axes, double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>The box that adds nothing to a <see cref="Union"/>.</summary>
    public static Box Nothing(int axes) => Cube(axes, double.PositiveInfinity, double.NegativeInfinity);

    public static Box Cube(int axes, double low, double high) =>
        new([.. Enumerable.Repeat(low, axes)], [.. Enumerable.Repeat(high, axes)]);

    /// <summary>
    /// The box whose low corner is the first half of the numbers, and whose high corner is the second.
    /// </summary>
    public static Box Of(ReadOnlySpan<double> corners) =>
        new([.. corners[..(corners.Length / 2)]], [.. corners[(corners.Length / 2)..]]);

    public static Box Parse(string text) => Of(DoubleText.Parse(text));

    public Box Union(Box other) => new([.. low.Zip(other.Low, Math.Min)], [.. high.Zip(other.High, Math.Max)]);

    public Box Copy() => new([.. low], [.. high]);

    /// <summary>The same box with another range on one axis.</summary>
    public Box With(int axis, double from, double to)
    {
        var changed = Copy();
        (changed.Low[axis], changed.High[axis]) = (from, to);
        return changed;
    }

    /// <summary>Whether the other box lies in this one without touching its upper faces.</summary>
    public bool Encloses(Box other) =>
        Enumerable.Range(0, Axes).All(axis => low[axis] <= other.Low[axis] && other.High[axis] < high[axis]);

    /// <summary>Whether the boxes share a point that is on no upper face of either.</summary>
    public bool Overlaps(Box other) =>
        Enumerable
            .Range(0, Axes)
            .All(axis => Math.Max(low[axis], other.Low[axis]) < Math.Min(high[axis], other.High[axis]));

    /// <summary>Both corners, exactly, as <see cref="Parse"/> reads them.</summary>
    public override string ToString() => DoubleText.Format(low.Concat(high));
}
