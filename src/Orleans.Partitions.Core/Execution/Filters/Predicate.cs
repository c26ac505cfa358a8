using System.Numerics;
using Apache.Arrow;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>
/// A condition on a table's rows. Negation is pushed down to the comparisons when a filter is parsed, so SQL's
/// "unknown" can be treated as false throughout, and one bit a row is enough.
/// </summary>
internal abstract class Predicate
{
    /// <summary>The positions in the table of the columns that it reads.</summary>
    public abstract IEnumerable<int> Columns { get; }

    /// <summary>
    /// Writes a bit for each row, set if the row matches. Bit i of word w is row 64w + i, and the bits past the last
    /// row may be anything.
    /// </summary>
    /// <param name="columnAt">Gives a column by its position in the table. A string column may be a dictionary.</param>
    /// <param name="rows">The length of each column.</param>
    /// <param name="matches">A word for each 64 rows.</param>
    public abstract void Evaluate(Func<int, ArrayData> columnAt, int rows, Span<ulong> matches);

    /// <summary>
    /// Whether a file or row group with these statistics, one for each column of the table, may hold a matching row.
    /// False is a proof, and true is not.
    /// </summary>
    public abstract bool MayMatch(ColumnStatistics[] statistics);

    /// <summary>
    /// Whether every row of a file with these statistics matches. True is a proof, and false is not. Rows are deleted
    /// unread on this answer.
    /// </summary>
    public virtual bool MustMatch(ColumnStatistics[] statistics) => false;

    /// <summary>
    /// The only values that the column at this position can have in a matching row, as arrays of one value each. Null
    /// if they cannot be listed.
    /// </summary>
    public virtual IReadOnlyList<IArrowArray>? ValuesOf(int position) => null;

    /// <summary>The rows that meet both conditions, where null stands for no condition.</summary>
    public static Predicate? And(Predicate? first, Predicate? second) =>
        first is null || second is null ? first ?? second : new Junction(isAnd: true, [first, second]);

    /// <summary>Writes the numbers of the matching rows in order, and returns how many there are.</summary>
    public int Select(Func<int, ArrayData> columnAt, int rows, Span<int> selected)
    {
        var matches = new ulong[(rows + 63) / 64];
        Evaluate(columnAt, rows, matches);
        if (rows % 64 != 0)
        {
            matches[^1] &= (1UL << rows) - 1;
        }

        var count = 0;
        for (var word = 0; word < matches.Length; word++)
        {
            for (var bits = matches[word]; bits != 0; bits &= bits - 1)
            {
                selected[count++] = (word * 64) + BitOperations.TrailingZeroCount(bits);
            }
        }

        return count;
    }
}
