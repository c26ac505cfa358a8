using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Inference;

/// <summary>Chooses how to read each column from what was seen of it, and refuses what is ambiguous.</summary>
/// <param name="row">What was seen.</param>
/// <param name="isWhole">Whether that is every row.</param>
/// <param name="delimiter">The delimiter of a CSV input, or null for other formats.</param>
/// <param name="context">The user's options.</param>
/// <param name="mergeSchema">Whether the table's structs gain the fields that only the input has.</param>
internal sealed class ReadingPlanner(Shape row, bool isWhole, char? delimiter, InputContext context, bool mergeSchema)
{
    private static readonly Shape Unseen = new();

    private readonly TextOptions _options = context.Options.Text;
    private readonly NumberRules _numbers = new(row, delimiter);
    private readonly List<(string Guess, string Column)> _guesses = [];

    /// <summary>A line for each kind of guess that was made, with the columns it was made for.</summary>
    public IEnumerable<string> Notices =>
        _guesses
            .GroupBy(guess => guess.Guess, guess => $"'{guess.Column}'")
            .Select(columns =>
                $"{(columns.Count() == 1 ? "Column" : "Columns")} {string.Join(", ", columns.Take(5))}{(columns.Count() > 5 ? $" and {columns.Count() - 5} more" : "")}: {columns.Key}"
            );

    /// <summary>The reading of a whole row, as a struct of the table's columns followed by the input's new ones.</summary>
    public Reading Plan(Schema? table)
    {
        var known = table?.FieldsList ?? [];
        var knownNames = known.Select(field => field.Name).ToHashSet(Columns.NameComparer);
        var added = row.Fields.Where(column => !knownNames.Contains(column.Name));
        var reading = Struct(
            "",
            [
                .. known.Select(field => (field.Name, OfTableColumn(field))),
                .. added.Select(column => (column.Name, OfNewColumn(column))),
            ]
        );
        return reading.Arrays <= 10 * Limits.Columns
            ? reading
            : throw new InvalidInputException(
                $"The input has more than {10 * Limits.Columns} nested fields, which is the limit. Pass --schema 'COLUMN:string' to keep a column as JSON text."
            );
    }

    private static Reading Struct(string path, List<(string Name, Reading Reading)> fields) =>
        new(
            path,
            new StructType([.. fields.Select(field => DeltaTypes.Field(field.Name, field.Reading.Type))]),
            Origin.Inferred
        )
        {
            Children = [.. fields.Select(field => field.Reading)],
        };

    private static Reading Text(string path) => new(path, StringType.Default, Origin.Inferred);

    private Reading OfTableColumn(Field column)
    {
        var declared = context.Types.GetValueOrDefault(column.Name);
        var type = mergeSchema && declared is not null ? column.DataType.WithFieldsOf(declared) : column.DataType;
        if (declared is not null && !Widening.IsLossless(declared, type))
        {
            throw new InvalidInputException(
                $"Column '{column.Name}' is {column.DataType.DeltaName()} in the table, and --schema makes it {declared.DeltaName()}. Leave it out of --schema."
            );
        }

        return OfType(
            row.Find(column.Name) ?? Unseen,
            column.Name,
            type,
            declared is null ? Origin.Table : Origin.Declared
        );
    }

    private Reading OfNewColumn(Shape column) =>
        context.Types.TryGetValue(column.Name, out var declared)
            ? OfType(column, column.Name, declared, Origin.Declared)
        : _options.AllStrings && delimiter is not null ? Text(column.Name)
        : Infer(column, column.Name);

    private Reading Infer(Shape shape, string path)
    {
        var traits = shape.Traits;
        if (!traits.Any(Traits.Value))
        {
            var values = isWhole ? "no value" : "no value in the first rows";
            Guess(path, $"taken for text, since {values} shows a type. --schema sets another type.");
            return new Reading(path, StringType.Default, Origin.Untyped);
        }

        if (traits.Only(Traits.Array))
        {
            var element = Infer(shape.Element ?? Unseen, $"{path}[]");
            return new Reading(path, DeltaTypes.List(element.Type), Origin.Inferred) { Children = [element] };
        }

        if (traits.Only(Traits.Object))
        {
            return InferObject(shape, path);
        }

        return InferScalar(shape, path) is { } type ? OfType(shape, path, type, Origin.Inferred) : Text(path);
    }

    private Reading InferObject(Shape shape, string path)
    {
        if (shape.MapValue is null && !SparseObjects.AreMap(shape))
        {
            // Parquet has no struct without fields.
            return shape.Fields.Count == 0
                ? new Reading(path, StringType.Default, Origin.Untyped)
                : Struct(path, [.. shape.Fields.Select(field => (field.Name, Infer(field, $"{path}.{field.Name}")))]);
        }

        var value = Infer(shape.AllValues(), $"{path}.*");
        var reason = shape.MapValue is null
            ? "each object has few of its many keys"
            : $"it has more than {Shape.MostStructFields} keys";
        Guess(path, $"read as a map, since {reason}.");
        return new Reading(path, DeltaTypes.Map(StringType.Default, value.Type), Origin.Inferred)
        {
            Children = [Text(path), value],
        };
    }

    // Null stands for a string.
    private IArrowType? InferScalar(Shape shape, string path)
    {
        var traits = shape.Traits;
        if (traits.Any(Traits.Text))
        {
            return shape.IsBarelyText && shape.ExampleOf(Traits.Text) is { } example
                ? KeepText(path, $"of {example}")
                : null;
        }

        if (traits.Any(Traits.Quoted) && !traits.Any(Traits.Unquoted))
        {
            return KeepText(path, "every value is in quotes");
        }

        if (traits.Only(Traits.Boolean))
        {
            // NO alone is a country, and F a sex.
            return traits.Any(Traits.TrueOrFalse) || traits.All(Traits.Yes | Traits.No) ? BooleanType.Default : null;
        }

        if (traits.Only(Traits.Numeric))
        {
            return !traits.Any(Traits.Number) ? null
                : (_options.DecimalMark ?? _numbers.MarkOf(shape, path, Origin.Inferred)) is not { } mark
                    ? KeepText(path, "the decimal mark is unclear")
                : NumberRules.TypeOf(shape, mark) ?? KeepText(path, "no number type keeps every sign and digit");
        }

        return traits.Only(Traits.Date) ? InferTime(traits, path) : KeepText(path, "the values are of several kinds");
    }

    private IArrowType? InferTime(Traits traits, string path) =>
        traits.Any(Traits.NotIso) && delimiter is null ? KeepText(path, "the dates are not in ISO form")
        : traits.All(Traits.DayFirst | Traits.MonthFirst) && _options.DateOrder is null
            ? KeepText(path, "the day comes first in some dates and second in others")
        : traits.All(Traits.Zoned | Traits.Unzoned) ? KeepText(path, "only some times have a zone")
        : traits.Any(Traits.Zoned) ? DeltaTypes.Timestamp
        : traits.Any(Traits.Time) ? DeltaTypes.TimestampNtz
        : Date32Type.Default;

    private IArrowType? KeepText(string path, string reason)
    {
        Guess(path, $"kept as text because {reason}. --schema sets another type.");
        return null;
    }

    private Reading OfType(Shape shape, string path, IArrowType type, Origin origin)
    {
        var reading = new Reading(path, type, origin);
        if (type is not StringType && shape.Traits.Any(Traits.NullWord))
        {
            Guess(path, "words such as NULL and N/A read as null. --null sets the words.");
        }

        if (type is BooleanType && origin == Origin.Inferred && shape.Traits.Any(Traits.Yes | Traits.No))
        {
            Guess(path, "yes and no, or t and f, read as booleans. --schema sets another type.");
        }

        return type switch
        {
            NumberType or Decimal128Type => WithNumberForm(reading, shape),
            Date32Type or TimestampType => WithTimeForm(reading, shape),
            MapType map => OfMap(shape, path, map, origin),
            ListType list => OfList(shape, path, list, origin),
            StructType record => OfStruct(shape, path, record, origin),
            _ => reading,
        };
    }

    // A map's or a list's type is rebuilt from its parts, because a struct among them may have gained fields.
    private Reading OfMap(Shape shape, string path, MapType map, Origin origin)
    {
        var key = OfType(Unseen, path, map.KeyField.DataType, origin);
        var value = OfType(shape.AllValues(), $"{path}.*", map.ValueField.DataType, origin);
        return new Reading(path, DeltaTypes.Map(key.Type, value.Type), origin) { Children = [key, value] };
    }

    private Reading OfList(Shape shape, string path, ListType list, Origin origin)
    {
        var element = OfType(shape.Element ?? Unseen, $"{path}[]", list.ValueDataType, origin);
        return new Reading(path, DeltaTypes.List(element.Type), origin) { Children = [element] };
    }

    private Reading OfStruct(Shape shape, string path, StructType record, Origin origin)
    {
        var fields = new List<(string Name, Reading Reading)>();
        foreach (var field in record.Fields)
        {
            var seen = shape.Find(field.Name) ?? Unseen;
            fields.Add((field.Name, OfType(seen, $"{path}.{field.Name}", field.DataType, origin)));
        }

        if (!mergeSchema || origin != Origin.Table)
        {
            return Struct(path, fields) with { Origin = origin };
        }

        var known = record.Fields.ByName();
        var added = shape.Fields.Where(field => !known.ContainsKey(field.Name));
        return Struct(path, [.. fields, .. added.Select(field => (field.Name, Infer(field, $"{path}.{field.Name}")))]);
    }

    private Reading WithNumberForm(Reading reading, Shape shape)
    {
        if (delimiter is null || shape == Unseen)
        {
            return reading;
        }

        if (shape.Traits.Any(Traits.CodeLike) && !shape.Traits.Any(Traits.Grouped) && reading.Origin != Origin.Declared)
        {
            Guess(reading.Path, "signs written as in +2, 2- or (2) read as signs.");
        }

        if (
            shape.Traits.Any(Traits.Exponent)
            && !shape.Traits.Any(Traits.Fraction | Traits.NeedsPoint | Traits.LonePoint)
            && reading.Origin == Origin.Inferred
        )
        {
            Guess(reading.Path, "values such as 12E3 read as numbers, not as codes. --schema sets another type.");
        }

        if (_options.DecimalMark is { } given)
        {
            return reading with { DecimalMark = given, Grouped = true };
        }

        var mark = _numbers.MarkOf(shape, reading.Path, reading.Origin)
            ?? (shape.Traits.Any(Traits.NeedsPoint) ? '.' : ',');
        var traits = NumberRules.Resolve(shape.Traits, mark);
        if (traits.Any(Traits.Grouped) || (mark == ',' && traits.Any(Traits.Fraction)))
        {
            Guess(
                reading.Path,
                $"numbers read as in {(mark == '.' ? "1,234.5" : "1.234,5")}. --decimal sets the decimal mark."
            );
        }

        return reading with
        {
            DecimalMark = mark,
            Grouped = traits.Any(Traits.Grouped),
        };
    }

    private Reading WithTimeForm(Reading reading, Shape shape)
    {
        var (traits, path, truncate) = (shape.Traits, reading.Path, context.Options.TruncateNanoseconds);
        if (traits.Any(Traits.Nanoseconds) && reading.Origin == Origin.Inferred && !truncate)
        {
            throw Ambiguity.Error(
                path,
                reading.Origin,
                $"times such as {shape.ExampleOf(Traits.Nanoseconds)}, and a table keeps microseconds",
                "--truncate-nanos to drop the rest"
            );
        }

        DateOrder? shown = (traits & (Traits.DayFirst | Traits.MonthFirst)) switch
        {
            Traits.DayFirst => DateOrder.DayFirst,
            Traits.MonthFirst => DateOrder.MonthFirst,
            _ => null,
        };
        if (_options.DateOrder is null && shown is not null)
        {
            Guess(
                path,
                $"dates read with the {(shown == DateOrder.DayFirst ? "day" : "month")} first. --date-order sets the order."
            );
        }
        else if (_options.DateOrder is null && traits.Any(Traits.EitherOrder))
        {
            throw Ambiguity.Error(
                path,
                reading.Origin,
                $"dates such as {shape.ExampleOf(Traits.EitherOrder)}, in which the day or the month may come first",
                "--date-order dmy or --date-order mdy"
            );
        }

        return reading with
        {
            DateOrder = _options.DateOrder ?? shown,
            ShortYears = _options.DateOrder is not null,
            TruncateNanoseconds = truncate,
        };
    }

    private void Guess(string column, string guess) => _guesses.Add((guess, column));
}
