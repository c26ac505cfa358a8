using Apache.Arrow;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>AND or OR of any number of conditions.</summary>
internal sealed class Junction(bool all, IReadOnlyList<Predicate> parts) : Predicate
{
    /// <summary>Matches no row, as a comparison with NULL does.</summary>
    public static readonly Predicate Never = new Junction(all: false, []);

    public override IEnumerable<int> Columns => parts.SelectMany(part => part.Columns).Distinct();

    public override void Evaluate(Func<int, ArrayData> column, int rows, Span<ulong> matches)
    {
        matches.Fill(all ? ulong.MaxValue : 0);
        var next = new ulong[matches.Length];
        foreach (var part in parts)
        {
            part.Evaluate(column, rows, next);
            for (var word = 0; word < next.Length; word++)
            {
                matches[word] = all ? matches[word] & next[word] : matches[word] | next[word];
            }
        }
    }

    public override bool MayMatch(ColumnStatistics[] statistics) =>
        all ? parts.All(part => part.MayMatch(statistics)) : parts.Any(part => part.MayMatch(statistics));

    public override IReadOnlyList<IArrowArray>? ValuesOf(int column)
    {
        var values = parts.Select(part => part.ValuesOf(column)).ToList();
        var listed = values.OfType<IReadOnlyList<IArrowArray>>().ToList();
        return all ? listed.MinBy(list => list.Count)
            : listed.Count == values.Count ? [.. listed.SelectMany(list => list)]
            : null;
    }
}
