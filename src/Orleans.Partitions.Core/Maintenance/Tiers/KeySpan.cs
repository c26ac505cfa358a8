using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance.Tiers;

/// <summary>The least and greatest values of an ordered scheme's first key column in some files.</summary>
/// <param name="Scheme">The scheme.</param>
/// <param name="Min">As in <see cref="ColumnStatistics"/>. Null if it is unknown.</param>
/// <param name="Max">Likewise.</param>
internal sealed record KeySpan(Scheme Scheme, object? Min, object? Max)
{
    // Every plan asks about the same pending files again, and their statistics are JSON.
    private static readonly ConditionalWeakTable<DataFile, KeySpan> ByFile = [];

    private static readonly Comparer<object> Values = Comparer<object>.Create(
        (x, y) => x is byte[] bytes ? bytes.AsSpan().SequenceCompareTo((byte[])y) : ((IComparable)x).CompareTo(y)
    );

    public static KeySpan Of(IEnumerable<DataFile> files, Scheme scheme)
    {
        var spans = files.Select(file => Of(file, scheme)).ToList();
        return new KeySpan(
            scheme,
            spans.Exists(span => span.Min is null) ? null : spans.Select(span => span.Min!).Min(Values),
            spans.Exists(span => span.Max is null) ? null : spans.Select(span => span.Max!).Max(Values)
        );
    }

    /// <summary>The span from the lower quartile of the files' greatest values, up to the greatest of all.</summary>
    public static KeySpan OfEnds(IEnumerable<DataFile> files, Scheme scheme)
    {
        var ends = files.Select(file => Of(file, scheme).Max).OfType<object>().Order(Values).ToList();
        return new KeySpan(scheme, ends.ElementAtOrDefault(ends.Count / 4), ends.LastOrDefault());
    }

    /// <summary>Whether all the values are above those of the cell.</summary>
    public bool IsAbove(string cell) => IsLess(ColumnStatistics.ValueOf(Scheme.FirstKeyBounds(cell).High), Min);

    /// <summary>Whether all the values are below those of the cell.</summary>
    public bool IsBelow(string cell) => IsLess(Max, ColumnStatistics.ValueOf(Scheme.FirstKeyBounds(cell).Low));

    private static bool IsLess(object? x, object? y) => x is not null && y is not null && Values.Compare(x, y) < 0;

    private static KeySpan Of(DataFile file, Scheme scheme)
    {
        if (!ByFile.TryGetValue(file, out var span) || !ReferenceEquals(span.Scheme, scheme))
        {
            var column = FileStatistics.Of(file, scheme.Schema)[scheme.Columns[0]];
            span = new KeySpan(scheme, column.Min, column.Max);
            ByFile.AddOrUpdate(file, span);
        }

        return span;
    }
}
