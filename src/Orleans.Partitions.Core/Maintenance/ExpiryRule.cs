using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>A table's <c>--expire</c> setting: rows older than the age, by that column, may leave.</summary>
internal sealed record ExpiryRule(string Column, TimeSpan Age)
{
    /// <summary>The setting of a table whose rows stay.</summary>
    public const string None = "none";

    /// <summary>Reads <c>COLUMN:AGE</c>, or gives null for <see cref="None"/>.</summary>
    public static ExpiryRule? Parse(string text)
    {
        if (text.Trim().Equals(None, StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        // A column's name may hold a colon, and an age cannot.
        var colon = text.LastIndexOf(':');
        if (colon <= 0)
        {
            throw new InvalidOptionException(
                $"'{text}' is not a rule for expiry. Give a column and an age, such as placed:90d, or {None}."
            );
        }

        var age = Units.ParseDuration(text[(colon + 1)..]);
        return age > TimeSpan.Zero
            ? new ExpiryRule(text[..colon], age)
            : throw new InvalidOptionException(
                $"An age of zero would remove every row of the past. Give a longer one, or {None} to keep all rows."
            );
    }

    /// <summary>The rule that a table states. Null if it states none, or one that cannot be understood.</summary>
    public static ExpiryRule? TryParse(string? text)
    {
        try
        {
            return text is null ? null : Parse(text);
        }
        catch (InvalidOptionException)
        {
            return null;
        }
    }

    /// <summary>This rule with its column as the table spells it. A column that holds no times is refused.</summary>
    public ExpiryRule For(Schema schema)
    {
        var field = schema.GetFieldByIndex(schema.Require(Column));
        if (HoldsTimes(field))
        {
            return this with { Column = field.Name };
        }

        var others = schema.FieldsList.Where(HoldsTimes).Select(other => other.Name).ToList();
        var remedy =
            others.Count > 0
                ? $"Choose {string.Join(" or ", others)}."
                : "The table has none. Load its times into a column of one of those types.";
        throw new InvalidInputException(
            $"Rows expire by a date or timestamp column, and '{field.Name}' is {field.DataType.DeltaName()}. {remedy}"
        );
    }

    /// <summary>The column's position, or null if another writer has dropped it or changed its type.</summary>
    public int? PositionIn(Schema schema) =>
        schema.Find(Column) is >= 0 and var index && HoldsTimes(schema.GetFieldByIndex(index)) ? index : null;

    /// <summary>Why old rows may never leave a table with this layout, or null if they will.</summary>
    public string? WarningFor(Layout layout)
    {
        var scheme = layout.Scheme;
        if (PositionIn(scheme.Schema) is not { } column)
        {
            return $"No row expires, because the table no longer has a date or timestamp column '{Column}'. "
                + "Choose another with alter --expire.";
        }

        if (scheme.Schema[column].IsPartitionColumn())
        {
            return null;
        }

        if (layout.IsOrderedBy(column))
        {
            var hasEndlessLastCell = layout.Band is null && !scheme.MakesNewCells;
            return hasEndlessLastCell
                ? $"Rows older than {Durations.InWords(Age)} may never expire. Only whole files leave, and the last "
                    + "partition of a fixed layout joins old and new rows in one file. "
                    + $"Repartition the table with --by day:{Column}."
                : null;
        }

        var cause =
            column >= TableFormat.ColumnsWithStatistics
                ? $"No row expires, because only the first {TableFormat.ColumnsWithStatistics} columns have statistics "
                    + $"and '{Column}' is not among them."
                : $"Rows older than {Durations.InWords(Age)} may never expire. Only whole files leave, "
                    + $"and under {scheme.Text} old and new rows are joined in one file.";
        var keepsKey = scheme is { IsDivisible: true, KeyDecidesCell: true, Nesting: null };
        return $"{cause} Repartition the table with --by day:{Column}{(keepsKey ? $" --then-by {scheme.Text}" : "")}.";
    }

    /// <summary>The spelling that <see cref="Parse"/> reads.</summary>
    public override string ToString() => $"{Column}:{Durations.Short(Age)}";

    private static bool HoldsTimes(Field field) => field.DataType is Date32Type or TimestampType;
}
