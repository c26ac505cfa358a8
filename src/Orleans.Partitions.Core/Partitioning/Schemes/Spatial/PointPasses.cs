using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>
/// Gives a survey the places of some rows, in as many passes as it needs. An input that proves small is read once and
/// kept in memory.
/// </summary>
internal sealed class PointPasses(KeySource keys, PointColumns place, CancellationToken cancellationToken)
{
    private const long KeptBytes = 32 << 20;

    private List<IArrowArray[]>? _kept;

    /// <summary>Whether a survey sees each row's distance from the origin in place of its coordinates.</summary>
    public bool IsRadial { get; init; }

    /// <summary>
    /// The number of points and the smallest box around them, from the input's metadata where it tells them.
    /// </summary>
    public async Task<(long Rows, Box Bounds)> MeasureAsync()
    {
        if (!IsRadial && !place.IsSpherical && keys.KnownCount is { } known && StatedBounds() is { } stated)
        {
            return (known, stated);
        }

        var count = 0L;
        var bounds = Box.Nothing(IsRadial ? 1 : place.Axes);
        await RunAsync(points =>
        {
            count += points.Count;
            bounds = bounds.Union(points.Bounds());
        });
        return (count, bounds);
    }

    /// <summary>
    /// Makes a pass that visits every batch of points, with the cell that the finder gives each point.
    /// </summary>
    public Task RunAsync(ICellFinder finder, Action<Points, int[]> visit)
    {
        int[] cells = [];
        return RunAsync(points =>
        {
            cells = cells.Length < points.Count ? new int[points.Count] : cells;
            finder.Find(points, cells);
            visit(points, cells);
        });
    }

    /// <summary>
    /// The box that the input's metadata states, such as a Parquet footer. Null unless it gives every axis.
    /// </summary>
    private Box? StatedBounds()
    {
        var ranges = place
            .Positions.Take(place.Axes)
            .Select(keys.Rows.ExactBounds)
            .OfType<(double Min, double Max)>()
            .ToList();
        return ranges.Count(range => double.IsFinite(range.Min) && double.IsFinite(range.Max)) == place.Axes
            ? new Box([.. ranges.Select(range => range.Min)], [.. ranges.Select(range => range.Max)])
            : null;
    }

    private bool IsSmall(long rows) => rows * place.Positions.Count * sizeof(double) <= KeptBytes;

    private async Task RunAsync(Action<Points> visit)
    {
        long firstRow = 0;
        if (_kept is not null)
        {
            _kept.ForEach(Visit);
            return;
        }

        var kept = IsSmall(keys.CheapCount ?? 0) ? new List<IArrowArray[]>() : null;
        await keys.ForEachAsync(VisitAndKeep, cancellationToken);
        _kept = kept;

        void VisitAndKeep(IReadOnlyList<IArrowArray> columns, int rows)
        {
            Visit(columns);
            kept = IsSmall(firstRow) ? kept : null;

            // The arrays are valid only during this call, so copies are kept.
            kept?.Add([.. columns.Select(column => Concat.Arrays([column]))]);
        }

        void Visit(IReadOnlyList<IArrowArray> columns)
        {
            cancellationToken.ThrowIfCancellationRequested();
            using var points = place.ReadChecked(columns, firstRow);
            visit(IsRadial ? points.Radial() : points);
            firstRow += points.Count;
        }
    }
}
