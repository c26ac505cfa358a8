using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Table;

/// <summary>Where each file's rows fall in an order, by what is known of its first column.</summary>
internal sealed class FileRanges
{
    private readonly List<FileRange> _ranges;
    private readonly Comparer<Bound> _inOrder;
    private readonly bool _mayTouch;

    public FileRanges(IEnumerable<DataFile> files, SortOrder order, Layout layout)
    {
        var key = order.Keys[0];
        _inOrder = Comparer<Bound>.Create((x, y) => key.Descending ? Compare(y, x) : Compare(x, y));
        _ranges = [.. files.Select(RangeOf)];

        // One file's bounds may end where the next one's start. With no second key, rows that share that value are in
        // order whichever file is read first.
        _mayTouch = order.Keys.Count == 1;

        FileRange RangeOf(DataFile file, int index)
        {
            var (low, high) = BoundsOf(StatisticsOf(file, key.Column, layout), file.PhysicalRows);
            return key.Descending ? new FileRange(file, index, high, low) : new FileRange(file, index, low, high);
        }
    }

    /// <summary>
    /// Groups the files so that each group's rows all come before the next group's. Within a group, files keep the
    /// order in which they were given.
    /// </summary>
    /// <param name="firstRows">The limit, if all rows count. Files with only later rows are left out.</param>
    public List<List<DataFile>> OverlappingGroups(long? firstRows)
    {
        var groups = new List<List<FileRange>>();
        Bound reach = default;
        foreach (var range in Holding(firstRows).OrderBy(range => range.First, _inOrder))
        {
            var gap = groups.Count == 0 ? 1 : _inOrder.Compare(range.First, reach);
            if (gap > 0 || (gap == 0 && _mayTouch && reach.Value is not null))
            {
                groups.Add([]);
                reach = range.Last;
            }

            groups[^1].Add(range);
            reach = _inOrder.Compare(range.Last, reach) > 0 ? range.Last : reach;
        }

        return groups.ConvertAll(group => group.OrderBy(range => range.Index).Select(range => range.File).ToList());
    }

    /// <summary>
    /// The log rounds a timestamp's maximum up, so a day with a row just before midnight would overlap the next day.
    /// The end of the file's cell is exact.
    /// </summary>
    private static ColumnStatistics StatisticsOf(DataFile file, int column, Layout layout)
    {
        var stated = FileStatistics.Of(file, layout.Scheme.Schema)[column];
        return stated.Max is long max && layout.BoundsOf(file.Region, column).Max is long end
            ? stated with
            {
                Max = Math.Min(max, end),
            }
            : stated;
    }

    private static (Bound Low, Bound High) BoundsOf(ColumnStatistics column, long rows)
    {
        if (column.Nulls == rows)
        {
            return (Bound.Least, Bound.Least);
        }

        var low = column is { Nulls: 0, Min: { } min } ? new Bound(0, min) : Bound.Least;
        return (low, column.Max is { } max ? new Bound(0, max) : Bound.Greatest);
    }

    private static int Compare(Bound x, Bound y) =>
        (x.Value, y.Value) switch
        {
            (byte[] left, byte[] right) => left.AsSpan().SequenceCompareTo(right),
            (IComparable left, { } right) => left.CompareTo(right),
            _ => x.Side - y.Side,
        };

    /// <summary>The files that may hold any of the first rows.</summary>
    private List<FileRange> Holding(long? firstRows)
    {
        var rows = 0L;
        foreach (var enough in _ranges.OrderBy(range => range.Last, _inOrder))
        {
            rows += enough.File.Rows;
            if (rows >= firstRows)
            {
                return _ranges.FindAll(range => _inOrder.Compare(range.First, enough.Last) <= 0);
            }
        }

        return _ranges;
    }

    /// <summary>A value, or with a side of -1 or 1, a place below or above every value. Null is below.</summary>
    private readonly record struct Bound(int Side, object? Value)
    {
        public static Bound Least => new(-1, null);

        public static Bound Greatest => new(1, null);
    }

    private sealed record FileRange(DataFile File, int Index, Bound First, Bound Last);
}
