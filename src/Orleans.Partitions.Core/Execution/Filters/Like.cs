using System.Text;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>LIKE and NOT LIKE.</summary>
internal sealed class Like(FilterColumn column, LikePattern pattern, bool negated) : Predicate
{
    private readonly BytesComparison _hasPrefix = StartsWith(column, pattern.Prefix, negated: false);

    public override IEnumerable<int> Columns => [column.Position];

    /// <summary>The simplest patterns become comparisons, which are quicker and rule out more files.</summary>
    public static Predicate Of(FilterColumn column, LikePattern pattern, bool negated) =>
        pattern switch
        {
            { IsExact: true } => column.In([new(LiteralKind.Text, Encoding.UTF8.GetString(pattern.Prefix))], negated),
            { IsPrefix: true } => StartsWith(column, pattern.Prefix, negated),
            _ => new Like(column, pattern, negated),
        };

    public override void Evaluate(Func<int, ArrayData> columnAt, int rows, Span<ulong> matches)
    {
        matches.Clear();
        SetMatches(columnAt(column.Position), matches);
    }

    public override bool MayMatch(ColumnStatistics[] statistics) =>
        statistics[column.Position] switch
        {
            { IsAllNull: true } => false,
            { Min: byte[] min, Max: byte[] max } when min.SequenceEqual(max) => pattern.Matches(min) != negated,
            _ => negated || _hasPrefix.MayMatch(statistics),
        };

    /// <summary>The texts with a prefix lie from it up to the prefix with its last byte raised by one.</summary>
    private static BytesComparison StartsWith(FilterColumn column, byte[] prefix, bool negated)
    {
        byte[][] boundaries = prefix is [.. var start, var last] ? [prefix, [.. start, (byte)(last + 1)]] : [prefix];
        return new BytesComparison(column, boundaries, matchesLowest: negated);
    }

    private void SetMatches(ArrayData data, Span<ulong> matches)
    {
        if (DictionaryMatches.TrySet(data, matches, SetMatches))
        {
            return;
        }

        var values = new BytesColumn(data);
        for (var row = 0; row < data.Length; row++)
        {
            var isMatch = !values.IsNull(row) && pattern.Matches(values[row]) != negated;
            matches[row >> 6] |= (isMatch ? 1UL : 0) << row;
        }
    }
}
