namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>
/// Finds the points near another. It is a k-d tree kept as a sorted array, with each node in the middle of its range.
/// </summary>
internal sealed class PointIndex
{
    private const int LeafPoints = 8;
    private const int PivotSeed = 1;

    private readonly RowPoint[] _entries;

    /// <summary>The axis on which each node cuts, at the node's position.</summary>
    private readonly byte[] _axes;

    private readonly Random _pivots = new(PivotSeed);

    /// <summary>Indexes the rows that have a place.</summary>
    public PointIndex(Points points)
    {
        var x = points[0];
        var y = points[1];
        var z = points[2];
        _entries = new RowPoint[points.Count];
        var count = 0;
        for (var row = 0; row < points.Count; row++)
        {
            _entries[count] = new RowPoint(new Point(x[row], y[row], z[row]), row);
            count += _entries[count].Point.IsFinite ? 1 : 0;
        }

        Array.Resize(ref _entries, count);
        _axes = new byte[count];
        var bounds = points.Bounds();
        Build(_entries, _axes, [.. bounds.Low], [.. bounds.High]);
    }

    /// <summary>Adds each row that is no farther than the radius from the target.</summary>
    public void FindNear(Point target, double radius, List<int> rows, List<double> distances) =>
        FindNear(0, _entries.Length, new RadiusSearch(target, radius, rows, distances));

    /// <summary>
    /// Cuts the entries at the median of their widest axis, and then each half likewise. The corners are changed on the
    /// way down and put back.
    /// </summary>
    private void Build(Span<RowPoint> entries, Span<byte> axes, double[] low, double[] high)
    {
        if (entries.Length <= LeafPoints)
        {
            return;
        }

        var axis = high[1] - low[1] > high[0] - low[0] ? 1 : 0;
        axis = high[2] - low[2] > high[axis] - low[axis] ? 2 : axis;
        var middle = entries.Length / 2;
        MoveMedianToMiddle(entries, axis);
        axes[middle] = (byte)axis;

        var (from, cut, to) = (low[axis], entries[middle].Point[axis], high[axis]);
        high[axis] = cut;
        Build(entries[..middle], axes[..middle], low, high);
        (low[axis], high[axis]) = (cut, to);
        Build(entries[(middle + 1)..], axes[(middle + 1)..], low, high);
        low[axis] = from;
    }

    /// <summary>Quickselect. The pivot is pseudo-random, so that sorted or patterned input is not slow.</summary>
    private void MoveMedianToMiddle(Span<RowPoint> entries, int axis)
    {
        var (first, middle, last) = (0, entries.Length / 2, entries.Length - 1);
        while (first < last)
        {
            var pivot = entries[_pivots.Next(first, last + 1)].Point[axis];
            var (up, down) = (first, last);
            while (up <= down)
            {
                while (entries[up].Point[axis] < pivot)
                {
                    up++;
                }

                while (entries[down].Point[axis] > pivot)
                {
                    down--;
                }

                if (up <= down)
                {
                    (entries[up], entries[down]) = (entries[down], entries[up]);
                    (up, down) = (up + 1, down - 1);
                }
            }

            first = middle > down ? up : first;
            last = middle < up ? down : last;
        }
    }

    private void FindNear(int start, int end, in RadiusSearch search)
    {
        while (end - start > LeafPoints)
        {
            var middle = start + (end - start) / 2;
            var beyond = search.Target[_axes[middle]] - _entries[middle].Point[_axes[middle]];
            if (Point.Length(beyond, 0, 0) <= search.Radius)
            {
                search.Check(_entries[middle]);
                FindNear(start, middle, search);
                start = middle + 1;
            }
            else
            {
                (start, end) = beyond > 0 ? (middle + 1, end) : (start, middle);
            }
        }

        foreach (var entry in _entries.AsSpan(start..end))
        {
            search.Check(entry);
        }
    }

    private readonly record struct RowPoint(Point Point, int Row);

    private readonly record struct RadiusSearch(Point Target, double Radius, List<int> Rows, List<double> Distances)
    {
        public void Check(RowPoint entry)
        {
            var distance = entry.Point.DistanceTo(Target);
            if (distance <= Radius)
            {
                Rows.Add(entry.Row);
                Distances.Add(distance);
            }
        }
    }
}
