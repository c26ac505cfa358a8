using System.Collections;
using System.Globalization;
using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>
/// A named .NET value, or a list of them, that stands for a literal in a filter. A value is converted as a record's
/// property is when it is stored, so that the value which was written finds its row.
/// </summary>
internal sealed class FilterParameter(string name, object? value)
{
    // F leaves out trailing zeros. Silos of the first release read no more than six digits after the second.
    private const string TimeFormat = "yyyy-MM-dd'T'HH:mm:ss.FFFFFFF";

    // A lazy sequence is enumerated once, however often the filters use it.
    private readonly List<object?>? _items = value is IEnumerable items and not (string or byte[])
        ? [.. items.Cast<object?>()]
        : null;

    public string Name => name;

    /// <summary>The parameter as the one literal that a column is compared with.</summary>
    public Literal ToLiteral(Field column) =>
        _items is null
            ? ToLiteral(value, column)
            : throw new InvalidOptionException(
                $"The parameter @{name} is a list, where the filter needs one value. "
                    + $"Give one value, or test the column with IN (@{name})."
            );

    /// <summary>The parameter as literals of an IN list: one for each item of a list, or for a single value.</summary>
    public IEnumerable<Literal> ToLiterals(Field column) => (_items ?? [value]).Select(item => ToLiteral(item, column));

    private static Literal? TryConvert(object? item, IArrowType column) =>
        item switch
        {
            null or DBNull => new(LiteralKind.Null, "NULL"),
            string or char or Guid or Enum => new(LiteralKind.Text, item.ToString()!),
            bool flag => new(LiteralKind.Boolean, flag ? "true" : "false"),
            byte[] bytes => new(LiteralKind.Binary, "0x" + Convert.ToHexString(bytes)),

            // A float that was stored in a double column was widened, so 0.1f is no longer 0.1 there.
            float number when column is DoubleType => Format(LiteralKind.Number, (double)number),
            sbyte or byte or short or ushort or int or uint or long or ulong => Format(LiteralKind.Number, item),
            Int128 or UInt128 or BigInteger or Half or float or double or decimal => Format(LiteralKind.Number, item),

            // A column without a zone stores the clock's reading, whatever the DateTime's kind is.
            DateTime { Kind: DateTimeKind.Local } local when column is TimestampType { IsTimeZoneAware: true } =>
                Format(LiteralKind.Time, local.ToUniversalTime(), TimeFormat),
            DateTime => Format(LiteralKind.Time, item, TimeFormat),
            DateTimeOffset => Format(LiteralKind.Time, item, TimeFormat + "zzz"),
            DateOnly => Format(LiteralKind.Time, item, "yyyy-MM-dd"),
            TimeOnly => Format(LiteralKind.Text, item, "HH:mm:ss.FFFFFFF"),
            _ => null,
        };

    private static Literal Format(LiteralKind kind, object item, string? format = null) =>
        new(kind, ((IFormattable)item).ToString(format, CultureInfo.InvariantCulture));

    private static string AdviceFor(IArrowType column) =>
        column switch
        {
            StructType => "A struct can only be tested with IS NULL and IS NOT NULL. Name a field, as in address.city.",
            NestedType => "An array or map can only be tested with IS NULL and IS NOT NULL.",
            StringType => "Give a string.",
            Date32Type => "Give a date with no time of day, like 2024-01-31.",
            TimestampType => "Give a date or time, like 2024-01-31T12:00:00Z.",
            BooleanType => "Give true or false.",
            BinaryType => "Give bytes, or text like 0x01ff.",
            _ => "Give a number.",
        };

    private Literal ToLiteral(object? item, Field column)
    {
        var literal = TryConvert(item, column.DataType);
        if (literal is not null && literal.Suits(column.DataType))
        {
            return literal;
        }

        var type = item?.GetType().Name;
        var shown = literal switch
        {
            null => $"a value of type {type}",
            _ when item is string => $"the text '{literal.Text}'",
            _ => $"the {type} {literal.Text}",
        };
        throw new InvalidOptionException(
            $"The parameter @{name} holds {shown}, which cannot be compared with '{column.Name}', "
                + $"of type {column.DataType.DeltaName()}. {AdviceFor(column.DataType)}"
        );
    }
}
