using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Joins;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Execution.Spatial;

/// <summary>
/// Remembers the k nearest points seen so far, and rejects the rows that cannot be among the k nearest. The rows that
/// it admits still have to be sorted by distance and limited to k.
/// </summary>
/// <param name="target">The point from which distances are measured.</param>
/// <param name="k">How many rows are wanted: at least one.</param>
/// <param name="isUnique">Whether to reject a row at the same point as one already admitted.</param>
/// <param name="limit">A distance within which k rows are already known to lie.</param>
internal sealed class NearestNeighbours(Point target, int k, bool isUnique, double limit = double.PositiveInfinity)
{
    public const string DistanceName = "distance";

    // For a k above this, no points are remembered and every row is admitted. The sort that follows can spill, and this
    // class cannot.
    private const int MostRemembered = 1 << 20;

    private readonly PriorityQueue<Point, double> _farthestFirst = new();
    private readonly HashSet<Point> _points = [];

    /// <summary>No row farther than this is wanted.</summary>
    public double Limit { get; private set; } = limit;

    /// <summary>The columns of a result: the rows' own, then <c>distance</c>.</summary>
    public static Schema WithDistance(Schema rows) =>
        JoinSchema.SideBySide(rows.FieldsList, [DeltaTypes.Field(DistanceName, DoubleType.Default)]);

    public static DoubleArray Distances(ReadOnlySpan<double> distances) =>
        new(new ArrowBuffer(MemoryMarshal.AsBytes(distances).ToArray()), ArrowBuffer.Empty, distances.Length, 0, 0);

    /// <summary>The numbers and distances of the rows that may be among the nearest.</summary>
    public (int[] Rows, DoubleArray Distances) Admit(Points points)
    {
        var rows = new List<int>();
        var distances = new List<double>();
        ReadOnlySpan<double> x = points[0],
            y = points[1],
            z = points[2];
        for (var row = 0; row < points.Count; row++)
        {
            var point = new Point(x[row], y[row], z[row]);
            var distance = point.DistanceTo(target);
            if (distance <= Limit && point.IsFinite && TryRemember(point, distance))
            {
                rows.Add(row);
                distances.Add(distance);
            }
        }

        return ([.. rows], Distances([.. distances]));
    }

    /// <summary>Returns whether the point is admitted, and tightens the limit once k points are known.</summary>
    private bool TryRemember(Point point, double distance)
    {
        if (!isUnique && k > MostRemembered)
        {
            return true;
        }

        var tiesWithKth = _farthestFirst.Count == k && distance == Limit;
        if (tiesWithKth || (isUnique && !_points.Add(point)))
        {
            return false;
        }

        _farthestFirst.Enqueue(point, -distance);
        if (_farthestFirst.Count > k)
        {
            _points.Remove(_farthestFirst.Dequeue());
        }

        if (_farthestFirst.Count == k && _farthestFirst.TryPeek(out _, out var farthest))
        {
            Limit = -farthest;
        }

        return true;
    }
}
