using Apache.Arrow;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>AND or OR of any number of conditions.</summary>
internal sealed class Junction(bool isAnd, IReadOnlyList<Predicate> parts) : Predicate
{
    /// <summary>Matches no row, as a comparison with NULL does.</summary>
    public static readonly Predicate Never = new Junction(isAnd: false, []);

    public override IEnumerable<int> Columns => parts.SelectMany(part => part.Columns).Distinct();

    public override void Evaluate(Func<int, ArrayData> columnAt, int rows, Span<ulong> matches)
    {
        matches.Fill(isAnd ? ulong.MaxValue : 0);
        var partMatches = new ulong[matches.Length];
        foreach (var part in parts)
        {
            part.Evaluate(columnAt, rows, partMatches);
            for (var word = 0; word < partMatches.Length; word++)
            {
                matches[word] = isAnd ? matches[word] & partMatches[word] : matches[word] | partMatches[word];
            }
        }
    }

    public override bool MayMatch(ColumnStatistics[] statistics) =>
        isAnd ? parts.All(part => part.MayMatch(statistics)) : parts.Any(part => part.MayMatch(statistics));

    public override bool MustMatch(ColumnStatistics[] statistics) =>
        isAnd ? parts.All(part => part.MustMatch(statistics)) : parts.Any(part => part.MustMatch(statistics));

    public override IReadOnlyList<IArrowArray>? ValuesOf(int position)
    {
        // Under AND any one part's list will do, so the shortest is best. Under OR every part must have a list.
        var lists = parts.Select(part => part.ValuesOf(position)).OfType<IReadOnlyList<IArrowArray>>().ToList();
        if (isAnd)
        {
            return lists.MinBy(list => list.Count);
        }

        return lists.Count == parts.Count ? [.. lists.SelectMany(list => list)] : null;
    }
}
