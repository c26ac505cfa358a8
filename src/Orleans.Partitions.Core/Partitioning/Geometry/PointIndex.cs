namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>Finds the points near another. It is a k-d tree kept as a sorted array, with each node in the middle of its range.</summary>
internal sealed class PointIndex
{
    private const int LeafPoints = 8;

    private readonly Entry[] _entries;
    private readonly byte[] _axes;

    /// <summary>Indexes the rows that have a place.</summary>
    public PointIndex(Points points)
    {
        ReadOnlySpan<double> x = points[0],
            y = points[1],
            z = points[2];
        _entries = new Entry[points.Count];
        var count = 0;
        for (var row = 0; row < points.Count; row++)
        {
            _entries[count] = new Entry(new Point(x[row], y[row], z[row]), row);
            count += _entries[count].Point.IsFinite ? 1 : 0;
        }

        Array.Resize(ref _entries, count);
        _axes = new byte[count];
        var bounds = points.Bounds();
        Build(_entries, _axes, [.. bounds.Low], [.. bounds.High]);
    }

    /// <summary>Adds each row that is no farther than the radius from the target.</summary>
    public void FindNear(Point target, double radius, List<int> rows, List<double> distances) =>
        FindNear(0, _entries.Length, new Search(target, radius, rows, distances));

    private static void Build(Span<Entry> entries, Span<byte> axes, double[] low, double[] high)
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

    // Hoare's selection. The pivot is drawn at random so that no order of the input is slow; results do not depend on it.
    private static void MoveMedianToMiddle(Span<Entry> entries, int axis)
    {
        var (first, middle, last) = (0, entries.Length / 2, entries.Length - 1);
        while (first < last)
        {
            var pivot = entries[Random.Shared.Next(first, last + 1)].Point[axis];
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

            (first, last) = (middle > down ? up : first, middle < up ? down : last);
        }
    }

    private void FindNear(int start, int end, in Search search)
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

    private readonly record struct Entry(Point Point, int Row);

    private readonly record struct Search(Point Target, double Radius, List<int> Rows, List<double> Distances)
    {
        public void Check(Entry entry)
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
