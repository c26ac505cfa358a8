using Apache.Arrow;
using Orleans.Partitions.Geometry;
using Orleans.Partitions.Kernels;

namespace Orleans.Partitions.Spatial;

/// <summary>Reads the places of some rows as often as a survey needs. An input that proves small is read only once.</summary>
/// <param name="rows">The rows.</param>
/// <param name="columns">Their places.</param>
/// <param name="cancellationToken">Ends the survey.</param>
internal sealed class PointPasses(RowSource rows, PointColumns columns, CancellationToken cancellationToken)
{
    private const long KeptBytes = 32 << 20;

    private List<IArrowArray[]>? _kept;
    private bool _isLarge = rows.EstimatedRows * columns.Positions.Count * sizeof(double) > KeptBytes;

    /// <summary>Whether a survey sees each row's distance from the origin in place of its coordinates.</summary>
    public bool IsRadial { get; init; }

    public async Task<(long Rows, Box Bounds)> MeasureAsync()
    {
        var (count, bounds) = (0L, Box.Nothing(IsRadial ? 1 : columns.Axes));
        await RunAsync(points => (count, bounds) = (count + points.Count, bounds.Union(points.Bounds())));
        return (count, bounds);
    }

    /// <summary>Shows every batch of points, with each point's place in the finder's list.</summary>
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

    private async Task RunAsync(Action<Points> visit)
    {
        long firstRow = 0;
        if (_kept is not null)
        {
            _kept.ForEach(Visit);
            return;
        }

        List<IArrowArray[]> kept = [];
        await foreach (var batch in rows.ScanAsync(new Scan { Columns = columns.Positions }, cancellationToken))
        {
            using (batch)
            {
                Visit([.. batch.Arrays]);
                _isLarge |= firstRow * batch.ColumnCount * sizeof(double) > KeptBytes;
                if (_isLarge)
                {
                    kept.Clear();
                }
                else
                {
                    kept.Add([.. batch.Arrays.Select(column => Concat.Arrays([column]))]);
                }
            }
        }

        _kept = _isLarge ? null : kept;

        void Visit(IArrowArray[] keys)
        {
            cancellationToken.ThrowIfCancellationRequested();
            using var points = columns.ReadChecked(keys, firstRow);
            visit(IsRadial ? points.Radial() : points);
            firstRow += points.Count;
        }
    }
}
