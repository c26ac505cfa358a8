using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Joins;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Execution.Spatial;

/// <summary>
/// Remembers the k nearest places met so far, and turns down the rows that cannot be among the nearest. What it lets
/// through still has to be sorted and cut to k.
/// </summary>
/// <param name="target">What they are near to.</param>
/// <param name="k">How many are wanted: at least one.</param>
/// <param name="isUnique">Turns down a row at a place that it has already let through.</param>
/// <param name="limit">A distance within which k rows are known to lie.</param>
internal sealed class Neighbours(Point target, int k, bool isUnique, double limit = double.PositiveInfinity)
{
    public const string DistanceName = "distance";

    // Remembering more would take memory that the sort, which can spill, has better use for.
    private const int MostRemembered = 1 << 20;

    private readonly PriorityQueue<Point, double> _farthestFirst = new();
    private readonly HashSet<Point> _places = [];

    /// <summary>No row farther than this is wanted.</summary>
    public double Limit { get; private set; } = limit;

    /// <summary>The columns of a result: the rows' own, then <c>distance</c>.</summary>
    public static Schema WithDistance(Schema rows) =>
        JoinShape.SideBySide(rows.FieldsList, [DeltaTypes.Field(DistanceName, DoubleType.Default)]);

    public static DoubleArray Distances(ReadOnlySpan<double> distances) =>
        new(new ArrowBuffer(MemoryMarshal.AsBytes(distances).ToArray()), ArrowBuffer.Empty, distances.Length, 0, 0);

    public (int[] Rows, DoubleArray Distances) Admit(Points points)
    {
        var (rows, distances) = (new List<int>(), new List<double>());
        ReadOnlySpan<double> x = points[0],
            y = points[1],
            z = points[2];
        for (var row = 0; row < points.Count; row++)
        {
            var place = new Point(x[row], y[row], z[row]);
            var distance = place.DistanceTo(target);
            if (distance <= Limit && place.IsFinite && Remember(place, distance))
            {
                rows.Add(row);
                distances.Add(distance);
            }
        }

        return ([.. rows], Distances([.. distances]));
    }

    private bool Remember(Point place, double distance)
    {
        if (!isUnique && k > MostRemembered)
        {
            return true;
        }

        if ((_farthestFirst.Count == k && distance == Limit) || (isUnique && !_places.Add(place)))
        {
            return false;
        }

        _farthestFirst.Enqueue(place, -distance);
        if (_farthestFirst.Count > k)
        {
            _places.Remove(_farthestFirst.Dequeue());
        }

        if (_farthestFirst.Count == k && _farthestFirst.TryPeek(out _, out var farthest))
        {
            Limit = -farthest;
        }

        return true;
    }
}
