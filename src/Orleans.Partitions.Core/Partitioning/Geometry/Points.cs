using System.Numerics;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>
/// The places of a batch's rows, as cartesian doubles. A column of doubles with no nulls is used in place, without a
/// copy.
/// </summary>
internal sealed class Points : IDisposable
{
    private readonly Arena _arena = new();
    private readonly ReadOnlyMemory<byte>[] _given;
    private readonly ReadOnlyMemory<byte>[] _axes;
    private ReadOnlyMemory<byte>? _fromOrigin;

    public Points(IReadOnlyList<IArrowArray> columns, int axes, bool isSpherical)
    {
        Count = columns[0].Length;
        IsSpherical = isSpherical;
        _given = [.. columns.Select(column => AsDoubles(column.Data))];
        _axes = isSpherical ? ToCartesian() : _given[..axes];
    }

    private Points(int count, ReadOnlyMemory<byte> axis)
    {
        Count = count;
        _given = _axes = [axis];
    }

    public int Count { get; }

    public bool IsSpherical { get; }

    public int Axes => _axes.Length;

    /// <summary>The spheres' radii. Empty for points.</summary>
    public ReadOnlySpan<double> Radii => _given.Length > Axes ? Doubles(_given[Axes]) : [];

    /// <summary>Each centre's distance from the origin.</summary>
    public ReadOnlySpan<double> FromOrigin => Doubles(_fromOrigin ??= MeasureFromOrigin());

    public ReadOnlySpan<double> this[int axis] => Doubles(_axes[axis]);

    /// <summary>One of the columns as it was given, before any conversion from spherical coordinates.</summary>
    public ReadOnlySpan<double> AsGiven(int column) => Doubles(_given[column]);

    /// <summary>
    /// Copies some rows into a block, one axis after another, for loops in which each row needs another axis.
    /// </summary>
    public void CopyTo(Span<double> block, int start, int rows)
    {
        for (var axis = 0; axis < Axes; axis++)
        {
            this[axis].Slice(start, rows).CopyTo(block[(axis * rows)..]);
        }
    }

    /// <summary>The least and greatest of values that are not NaN.</summary>
    public static (double Min, double Max) Range(ReadOnlySpan<double> values)
    {
        var (least, most) = (new Vector<double>(double.PositiveInfinity), new Vector<double>(double.NegativeInfinity));
        var blocks = MemoryMarshal.Cast<double, Vector<double>>(values);
        foreach (var block in blocks)
        {
            least = Vector.ConditionalSelect(Vector.LessThan(block, least), block, least);
            most = Vector.ConditionalSelect(Vector.GreaterThan(block, most), block, most);
        }

        var (min, max) = (least[0], most[0]);
        for (var lane = 1; lane < Vector<double>.Count; lane++)
        {
            (min, max) = (Math.Min(min, least[lane]), Math.Max(max, most[lane]));
        }

        foreach (var value in values[(blocks.Length * Vector<double>.Count)..])
        {
            (min, max) = (double.MinNumber(min, value), double.MaxNumber(max, value));
        }

        return (min, max);
    }

    /// <summary>What a decimal's unscaled value is divided by.</summary>
    public static double PowerOfTen(int scale) => (double)BigInteger.Pow(10, scale);

    /// <summary>
    /// The same rows on a single axis, which is <see cref="FromOrigin"/>. They are valid as long as these points are.
    /// </summary>
    public Points Radial() => new(Count, _fromOrigin ??= MeasureFromOrigin());

    /// <summary>The smallest box around the centres.</summary>
    public Box Bounds()
    {
        var bounds = Box.Nothing(Axes);
        for (var axis = 0; axis < Axes; axis++)
        {
            (bounds.Low[axis], bounds.High[axis]) = Range(this[axis]);
        }

        return bounds;
    }

    /// <summary>The first row with a value that is null, not finite, or a negative radius.</summary>
    public (int Row, int Column)? FindUnplaced()
    {
        (int Row, int Column)? first = null;
        for (var column = 0; column < _given.Length; column++)
        {
            var row = FindOutside(Doubles(_given[column]), column < Axes ? double.MinValue : 0);
            if (row >= 0 && (first is null || row < first.Value.Row))
            {
                first = (row, column);
            }
        }

        return first;
    }

    public void Dispose() => _arena.Dispose();

    private static ReadOnlySpan<double> Doubles(ReadOnlyMemory<byte> bytes) =>
        MemoryMarshal.Cast<byte, double>(bytes.Span);

    /// <summary>The first row whose value is NaN, infinite or below the least, or -1.</summary>
    private static int FindOutside(ReadOnlySpan<double> values, double least)
    {
        var row = 0;
        foreach (var block in MemoryMarshal.Cast<double, Vector<double>>(values))
        {
            var areAboveLeast = Vector.GreaterThanOrEqualAll(block, new(least));
            if (!areAboveLeast || !Vector.LessThanOrEqualAll(block, new(double.MaxValue)))
            {
                break;
            }

            row += Vector<double>.Count;
        }

        while (row < values.Length && values[row] >= least && values[row] <= double.MaxValue)
        {
            row++;
        }

        return row < values.Length ? row : -1;
    }

    private static void Widen<T>(ReadOnlySpan<T> values, Span<double> doubles, double divisor = 1)
        where T : INumberBase<T>
    {
        for (var row = 0; row < values.Length; row++)
        {
            doubles[row] = double.CreateTruncating(values[row]) / divisor;
        }
    }

    private Memory<byte> NewColumn() => _arena.Rent(Count * sizeof(double));

    private ReadOnlyMemory<byte> AsDoubles(ArrayData data)
    {
        var valid = data.Validity();
        if (data.DataType is DoubleType && valid.All && Count > 0)
        {
            return data.Buffers[1].Memory.Slice(data.Offset * sizeof(double), Count * sizeof(double));
        }

        var column = NewColumn();
        var doubles = column.As<double>();
        switch (data.DataType)
        {
            case DoubleType:
                data.Fixed<double>().CopyTo(doubles);
                break;
            case FloatType:
                Widen(data.Fixed<float>(), doubles);
                break;
            case Int8Type:
                Widen(data.Fixed<sbyte>(), doubles);
                break;
            case Int16Type:
                Widen(data.Fixed<short>(), doubles);
                break;
            case Int32Type or Date32Type:
                Widen(data.Fixed<int>(), doubles);
                break;
            case Decimal128Type number:
                Widen(data.Fixed<Int128>(), doubles, PowerOfTen(number.Scale));
                break;
            default:
                Widen(data.Fixed<long>(), doubles);
                break;
        }

        for (var row = 0; !valid.All && row < Count; row++)
        {
            doubles[row] = valid[row] ? doubles[row] : double.NaN;
        }

        return column;
    }

    private ReadOnlyMemory<byte>[] ToCartesian()
    {
        Memory<byte>[] axes = [NewColumn(), NewColumn(), NewColumn()];
        var x = axes[0].As<double>();
        var y = axes[1].As<double>();
        var z = axes[2].As<double>();
        var r = AsGiven(0);
        var theta = AsGiven(1);
        var phi = AsGiven(2);
        for (var row = 0; row < Count; row++)
        {
            var fromAxis = r[row] * Math.Sin(theta[row]);
            x[row] = fromAxis * Math.Cos(phi[row]);
            y[row] = fromAxis * Math.Sin(phi[row]);
            z[row] = r[row] * Math.Cos(theta[row]);
        }

        return [axes[0], axes[1], axes[2]];
    }

    private Memory<byte> MeasureFromOrigin()
    {
        var column = NewColumn();
        var distances = column.As<double>();
        var r = AsGiven(0);
        var x = this[0];
        var y = this[1];
        var z = this[2];
        for (var row = 0; row < Count; row++)
        {
            distances[row] = IsSpherical
                ? Math.Abs(r[row])
                : Math.Min(Point.Length(x[row], y[row], z[row]), double.MaxValue);
        }

        return column;
    }
}
