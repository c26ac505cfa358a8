using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>A value in a filter. It takes the type of the column that it is compared with.</summary>
/// <param name="Kind">How the value was written.</param>
/// <param name="Text">The value without quotes. Binary is <c>0x</c> and hexadecimal digits.</param>
internal sealed record Literal(LiteralKind Kind, string Text)
{
    /// <summary>Whether the literal can be compared with a column of this type.</summary>
    public bool Suits(IArrowType type) =>
        Kind == LiteralKind.Null
        || TryScale(type) is not null
        || (KindSuits(type) && ScalarText.TryParse(Text, type) is not null);

    /// <summary>
    /// The literal in the units of an integer, decimal, date or timestamp column. Null for a column of another type,
    /// and for a literal that is not of the column's kind.
    /// </summary>
    public ScaledValue? TryScale(IArrowType type) =>
        (Kind, type) switch
        {
            (LiteralKind.Text or LiteralKind.Number, IntegerType) => NumberLiterals.Parse(Text, scale: 0),
            (LiteralKind.Text or LiteralKind.Number, Decimal128Type number) => NumberLiterals.Parse(Text, number.Scale),
            (LiteralKind.Text or LiteralKind.Time, Date32Type) => TimeLiterals.ParseDate(Text),
            (LiteralKind.Text or LiteralKind.Time, TimestampType) => TimeLiterals.ParseTimestamp(Text),
            _ => null,
        };

    /// <summary>An array of the column's type that holds this one value.</summary>
    /// <exception cref="InvalidOptionException">The literal is not a value of that type.</exception>
    public IArrowArray ToArray(Field field) =>
        KindSuits(field.DataType) ? ScalarText.Parse(Text, field.DataType) : throw TypeMismatch(field);

    /// <summary>The literal as it is written in a filter.</summary>
    public string ToSql() =>
        Kind switch
        {
            LiteralKind.Text => Quoted(),
            LiteralKind.Time => $"TIMESTAMP {Quoted()}",
            LiteralKind.Binary => $"X'{Text["0x".Length..]}'",
            LiteralKind.Number when Text is "NaN" or "Infinity" or "-Infinity" => Quoted(),
            _ => Text,
        };

    public InvalidOptionException TypeMismatch(Field field)
    {
        var shown = Kind == LiteralKind.Text ? $"'{Text}'" : Text;
        var advice = field.DataType switch
        {
            StructType => "A struct can only be tested with IS NULL and IS NOT NULL. Name a field, as in address.city.",
            NestedType => "An array or map can only be tested with IS NULL and IS NOT NULL.",
            StringType => $"Write text in single quotes: '{Text}'.",
            Date32Type => "Write a date in single quotes, like '2024-01-31'.",
            TimestampType => "Write a date or time in single quotes, like '2024-01-31' or '2024-01-31 12:00:00'.",
            BooleanType => "Write TRUE or FALSE.",
            BinaryType => "Write bytes like X'01ff'.",
            _ => "Write a number.",
        };
        return new InvalidOptionException(
            $"The filter compares '{field.Name}', of type {field.DataType.DeltaName()}, with {shown}. {advice}"
        );
    }

    private string Quoted() => $"'{Text.Replace("'", "''", StringComparison.Ordinal)}'";

    private bool KindSuits(IArrowType type) =>
        Kind switch
        {
            LiteralKind.Text => type is not NestedType,
            LiteralKind.Number => type is FloatingPointType,
            LiteralKind.Boolean => type is BooleanType,
            LiteralKind.Time => type is Date32Type or TimestampType,
            LiteralKind.Binary => type is BinaryType,
            _ => false,
        };
}
