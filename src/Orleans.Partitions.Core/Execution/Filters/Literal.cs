using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>A value written in a filter. Its type is that of the column it is compared with.</summary>
/// <param name="Kind">How it was written.</param>
/// <param name="Text">The value without quotes, as <see cref="Values.Parse"/> reads it.</param>
internal sealed record Literal(LiteralKind Kind, string Text)
{
    /// <summary>An array of this one value. Quoted text suits any type that it spells a value of.</summary>
    public IArrowArray Parse(Field field)
    {
        var suits =
            (Kind, field.DataType)
            is
                (LiteralKind.Text, not NestedType)
                or
                (LiteralKind.Number, FloatingPointType)
                or
                (LiteralKind.Boolean, BooleanType)
                or
                (LiteralKind.Time, Date32Type or TimestampType)
                or
                (LiteralKind.Binary, BinaryType);
        return suits ? Values.Parse(Text, field.DataType) : throw Unsuited(field);
    }

    public InvalidOptionException Unsuited(Field field) =>
        new(
            $"The filter compares '{field.Name}', of type {field.DataType.DeltaName()}, with {(Kind == LiteralKind.Text ? $"'{Text}'" : Text)}. "
                + field.DataType switch
                {
                    NestedType => "A struct, array or map can only be tested with IS NULL and IS NOT NULL.",
                    StringType => $"Write text in single quotes: '{Text}'.",
                    Date32Type => "Write a date in single quotes, like '2024-01-31'.",
                    TimestampType =>
                        "Write a date or time in single quotes, like '2024-01-31' or '2024-01-31 12:00:00'.",
                    BooleanType => "Write TRUE or FALSE.",
                    BinaryType => "Write bytes like X'01ff'.",
                    _ => "Write a number.",
                }
        );
}
