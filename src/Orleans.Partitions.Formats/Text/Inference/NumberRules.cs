using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Inference;

/// <summary>Decides the decimal mark and the type of a column of numbers.</summary>
/// <param name="row">The whole row, whose other columns may show which decimal mark the file uses.</param>
/// <param name="delimiter">The file's delimiter. A semicolon hints at decimal commas, and a comma against them.</param>
internal sealed class NumberRules(ColumnSurvey row, char? delimiter)
{
    // Numbers such as 1.234 and 1,234, whose one mark may be for decimals or for thousands.
    private const Traits Lone = Traits.LonePoint | Traits.LoneComma;

    private readonly bool _hasPoints = HasFractions(row, Traits.NeedsPoint);
    private readonly bool _hasCommas = HasFractions(row, Traits.NeedsComma);

    /// <summary>The decimal mark, or null if the values fit no single one.</summary>
    public char? MarkOf(ColumnSurvey column, string path, TypeOrigin origin)
    {
        var traits = column.Traits;
        if (traits.Any(Traits.NeedsComma))
        {
            // "1,2" may be a list and 192.168.100.200 an address, so the rest of the file must not speak against it.
            var plausible = traits.Any(Traits.Fraction | Traits.LoneComma)
                ? delimiter != ',' || !_hasPoints
                : _hasCommas || delimiter == ';';
            return plausible && !traits.Any(Traits.NeedsPoint) ? ',' : null;
        }

        if (traits.Any(Traits.NeedsPoint) || (_hasPoints && !_hasCommas))
        {
            return '.';
        }

        // From here on the column has only numbers that fit either mark, so the other columns and the delimiter decide.
        if (_hasCommas && !_hasPoints && !(delimiter == ',' && traits.Any(Traits.LonePoint)))
        {
            return ',';
        }

        var delimiterSuggestsPoint = delimiter == ',' || (delimiter != ';' && !traits.Any(Traits.LoneComma));
        var pointIsDefault = !traits.Any(Lone) || (!_hasCommas && delimiterSuggestsPoint);
        return pointIsDefault
            ? '.'
            : throw Ambiguity.Error(
                path,
                origin,
                $"numbers such as {column.ExampleOf(Lone)}, whose mark may be for decimals or for thousands",
                "--decimal . or --decimal , to say which is the decimal mark"
            );
    }

    /// <summary>The traits once <c>1.234</c> and <c>1,234</c> have been given their meaning.</summary>
    public static Traits Resolve(Traits traits, char mark)
    {
        var (fraction, group) =
            mark == '.' ? (Traits.LonePoint, Traits.LoneComma) : (Traits.LoneComma, Traits.LonePoint);
        return traits
            | (traits.Any(fraction) ? Traits.Fraction : Traits.None)
            | (traits.Any(group) ? Traits.Grouped : Traits.None);
    }

    /// <summary>The plainest type that keeps every digit, or null if only a string does.</summary>
    public static IArrowType? TypeOf(ColumnSurvey column, char mark)
    {
        var traits = Resolve(column.Traits, mark);
        var isWhole = !traits.Any(Traits.Fraction | Traits.Exponent | Traits.NotFinite);
        if (isWhole && traits.Any(Traits.CodeLike))
        {
            return null;
        }

        if (!traits.Any(isWhole ? Traits.BeyondLong : Traits.BeyondDouble))
        {
            return isWhole ? Int64Type.Default : DoubleType.Default;
        }

        var scale = isWhole ? 0 : column.Scale;
        return traits.Any(Traits.NotFinite) || column.WholeDigits + scale > DeltaTypes.MaxDecimalPrecision
            ? null
            : new Decimal128Type(DeltaTypes.MaxDecimalPrecision, scale);
    }

    // Whether some column of numbers has fractions that can be read only with that decimal mark.
    private static bool HasFractions(ColumnSurvey row, Traits mark) =>
        row.Fields.Any(column => column.Traits.Only(Traits.Numeric) && column.Traits.All(mark | Traits.Fraction));
}
