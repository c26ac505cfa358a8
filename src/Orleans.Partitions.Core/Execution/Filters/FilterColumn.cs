using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>
/// A column that a filter names, or a field of a struct. It builds each condition on it, by SQL's rules for null.
/// </summary>
/// <param name="Field">The column's name and type.</param>
/// <param name="Position">The column's position in the table, or the field's in its struct.</param>
internal readonly record struct FilterColumn(Field Field, int Position)
{
    /// <summary>The positions of the structs that a field lies in, the innermost first.</summary>
    private IReadOnlyList<int> Parents { get; init; } = [];

    /// <summary>
    /// Finds a column and then a field in it for each further name. If the first name is no struct's, the names may
    /// also be the parts of a column's own name, with dots between them.
    /// </summary>
    public static FilterColumn Find(Schema schema, IReadOnlyList<string> names)
    {
        var first = schema.Find(names[0]);
        var startsWithStruct = first >= 0 && schema.GetFieldByIndex(first).DataType is StructType;
        var whole = string.Join('.', names);
        var isWholeName = first < 0 || (!startsWithStruct && schema.Find(whole) >= 0);
        var position = isWholeName ? schema.Require(whole) : first;
        var column = new FilterColumn(schema.GetFieldByIndex(position), position);
        return isWholeName ? column : names.Skip(1).Aggregate(column, (parent, name) => parent.FieldNamed(name));
    }

    /// <summary>Turns a condition that was built on this column or field into one on the table's rows.</summary>
    public Predicate OnRows(Predicate condition) =>
        Parents.Aggregate(condition, (inner, parent) => new InStruct(parent, inner));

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

    public Predicate IsLike(Literal pattern, Rune escape, bool negated)
    {
        if (Field.DataType is not StringType)
        {
            throw new InvalidOptionException(
                $"LIKE needs text, and '{Field.Name}' is of type {Field.DataType.DeltaName()}. "
                    + "Compare it with =, <, > or BETWEEN."
            );
        }

        return pattern.Kind switch
        {
            LiteralKind.Null => Junction.Never,
            LiteralKind.Text => Like.Of(this, LikePattern.Parse(pattern.Text, escape), negated),
            _ => throw pattern.TypeMismatch(Field),
        };
    }

    private FilterColumn FieldNamed(string name)
    {
        if (Field.DataType is not StructType record)
        {
            throw new InvalidInputException(
                $"'{Field.Name}' is of type {Field.DataType.DeltaName()}, so it has no field '{name}'. "
                    + "Only a struct has fields."
            );
        }

        var position = record.GetFieldIndex(name, Columns.NameComparer);
        if (position < 0)
        {
            var closest = Spelling.Closest(name, record.Fields.Select(field => field.Name));
            throw new InvalidInputException(
                $"'{Field.Name}' has no field '{name}'. {(closest is null ? "" : $"Did you mean '{closest}'? ")}"
                    + "If a column's own name holds a dot, write it in double quotes."
            );
        }

        var found = record.Fields[position];
        var named = DeltaTypes.Field($"{Field.Name}.{found.Name}", found.DataType);
        return new FilterColumn(named, position) { Parents = [Position, .. Parents] };
    }
}
