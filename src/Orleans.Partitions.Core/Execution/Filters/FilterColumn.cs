using Apache.Arrow;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>A column that a filter names. It builds each condition on the column, by SQL's rules for null.</summary>
/// <param name="Field">The column's name and type.</param>
/// <param name="Position">The column's position in the table.</param>
internal readonly record struct FilterColumn(Field Field, int Position)
{
    public Predicate IsNull(bool negated) => new NullTest(Position, Field.DataType, wantsNull: !negated);

    public Predicate Compare(ComparisonOperator comparison, Literal literal, bool negated)
    {
        if (literal.Kind == LiteralKind.Null)
        {
            return Junction.Never;
        }

        var (less, equal, greater) = negated ? comparison.Negate() : comparison;
        var isEqualityTest = less == greater;
        if (isEqualityTest)
        {
            return In([literal], negated: !equal);
        }

        // The interval ends after the literal when the literal itself is treated as the lesser values are.
        var end = new IntervalEnd(literal, IsAfter: equal == less);
        return Comparison.OneSideOf(this, end, matchesAbove: greater);
    }

    public Predicate In(IReadOnlyList<Literal> literals, bool negated)
    {
        // Nothing is in an empty list, not even null.
        if (negated && literals.Count == 0)
        {
            return new Junction(isAnd: false, [IsNull(negated: false), IsNull(negated: true)]);
        }

        // No value is known to differ from NULL, so NOT IN with a NULL in its list matches nothing.
        var values = literals.Where(literal => literal.Kind != LiteralKind.Null).ToList();
        var comparison = Comparison.In(this, values, negated);
        return negated && values.Count < literals.Count ? Junction.Never : comparison;
    }
}
