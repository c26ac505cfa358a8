using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Inference;

/// <summary>How the text of a row, a column or a part of one becomes values.</summary>
/// <param name="Path">The name by which messages refer to the column.</param>
/// <param name="Type">The type that the values get.</param>
/// <param name="Origin">Where that type comes from.</param>
internal sealed record ColumnPlan(string Path, IArrowType Type, TypeOrigin Origin)
{
    public char DecimalMark { get; init; } = '.';

    /// <summary>Whether numbers may have thousands separators.</summary>
    public bool Grouped { get; init; }

    public DateOrder? DateOrder { get; init; }

    public bool ShortYears { get; init; }

    public bool TruncateNanoseconds { get; init; }

    /// <summary>Whether <c>--schema</c> applies to the column's file, so that an error may suggest it.</summary>
    public bool MayBeDeclared { get; init; } = true;

    /// <summary>A struct's fields, a list's element, or a map's key and value.</summary>
    public IReadOnlyList<ColumnPlan> Children { get; init; } = [];

    /// <summary>The number of Arrow arrays that the column and its nested parts take.</summary>
    public int Arrays => 1 + Children.Sum(child => child.Arrays);

    /// <summary>
    /// The first part, innermost first, that the other plan reads differently. It is null if the plans agree.
    /// </summary>
    public ColumnPlan? FirstChangeFrom(ColumnPlan other)
    {
        var same =
            Type.DeltaName() == other.Type.DeltaName()
            && (Origin, DecimalMark, Grouped, DateOrder)
                == (other.Origin, other.DecimalMark, other.Grouped, other.DateOrder);
        var changedChild = Children
            .Zip(other.Children, (mine, theirs) => mine.FirstChangeFrom(theirs))
            .FirstOrDefault(change => change is not null);
        if (changedChild is not null || same)
        {
            return changedChild;
        }

        var firstAddedChild = Children.ElementAtOrDefault(other.Children.Count);
        return firstAddedChild ?? this;
    }

    /// <summary>Says that a value does not fit, and what may be done about it.</summary>
    public string Refusal(ReadOnlySpan<byte> value)
    {
        var traits = value.IsEmpty ? Traits.None : TypeHint.Of(value).Traits;
        var remedy = Type switch
        {
            TimestampType when traits.Any(Traits.Nanoseconds) && !TruncateNanoseconds =>
                " A table keeps microseconds: pass --truncate-nanos to drop the rest.",
            TimestampType { IsTimeZoneAware: true } when traits.Any(Traits.Unzoned) && Origin != TypeOrigin.Declared =>
                MayBeDeclared
                    ? $" It has no zone: pass --schema '{Path}:timestamp' to take it as UTC."
                    : " It has no zone, and the column has one.",
            TimestampType { IsTimeZoneAware: false } when traits.Any(Traits.Zoned) =>
                " It has a zone, and the column has none.",
            TimestampType
            or Date32Type
                when traits.Any(Traits.DayFirst | Traits.MonthFirst | Traits.EitherOrder)
                    || (!traits.Any(Traits.Date) && ParsedTime.TryParse(value, shortYears: true, out _)) =>
                " Pass --date-order dmy or mdy if the order of day and month is the cause.",
            NumberType
            or Decimal128Type when traits.Any(Traits.Numeric) && Origin == TypeOrigin.Table && MayBeDeclared =>
                " Leading zeros and digits are not dropped unasked: "
                    + $"--schema '{Path}:{Type.DeltaName()}' converts what can be converted.",
            _ => "",
        };
        return $"Column '{Path}' is of type {Type.DeltaName()}, which cannot hold {Excerpt.Of(value)}.{remedy}";
    }
}
