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
internal sealed class ColumnPlanner(
    ColumnSurvey row,
    bool isWhole,
    char? delimiter,
    InputContext context,
    bool mergeSchema
)
{
    private const int MostColumnsShown = 5;

    private static readonly ColumnSurvey Unseen = new();

    private readonly TextOptions _options = context.Options.Text;
    private readonly NumberRules _numbers = new(row, delimiter);
    private readonly HashSet<ColumnSurvey> _keptAsText = SparseObjects.ColumnsKeptAsText(row);
    private readonly List<(string Guess, string Column)> _guesses = [];

    /// <summary>A line for each kind of guess that was made, with the columns it was made for.</summary>
    public IEnumerable<string> Notices =>
        _guesses.GroupBy(guess => guess.Guess, guess => $"'{guess.Column}'").Select(Notice);

    /// <summary>
    /// The plan for a whole row, as a struct of the table's columns followed by the input's new ones.
    /// </summary>
    public ColumnPlan Plan(Schema? table)
    {
        var known = table?.FieldsList ?? [];
        var knownNames = known.Select(field => field.Name).ToHashSet(Columns.NameComparer);
        var added = row.Fields.Where(column => !knownNames.Contains(column.Name));
        var plan = Struct(
            "",
            [
                .. known.Select(field => (field.Name, OfTableColumn(field))),
                .. added.Select(column => (column.Name, OfNewColumn(column))),
            ]
        );
        return plan.Arrays <= 10 * Limits.Columns
            ? plan
            : throw new InvalidInputException(
                $"The input has more than {10 * Limits.Columns} nested fields, which is the limit. "
                    + "Pass --schema 'COLUMN:string' to keep a column as JSON text."
            );
    }

    private static string Notice(IGrouping<string, string> columns)
    {
        var count = columns.Count();
        var shown = string.Join(", ", columns.Take(MostColumnsShown));
        var more = count > MostColumnsShown ? $" and {count - MostColumnsShown} more" : "";
        return $"{(count == 1 ? "Column" : "Columns")} {shown}{more}: {columns.Key}";
    }

    private static ColumnPlan Struct(string path, List<(string Name, ColumnPlan Plan)> fields) =>
        new(
            path,
            new StructType([.. fields.Select(field => DeltaTypes.Field(field.Name, field.Plan.Type))]),
            TypeOrigin.Inferred
        )
        {
            Children = [.. fields.Select(field => field.Plan)],
        };

    private static ColumnPlan Text(string path) => new(path, StringType.Default, TypeOrigin.Inferred);

    private ColumnPlan OfTableColumn(Field column)
    {
        var declared = context.Types.GetValueOrDefault(column.Name);
        var type = mergeSchema && declared is not null ? column.DataType.WithFieldsOf(declared) : column.DataType;
        if (declared is not null && !Widening.IsLossless(declared, type))
        {
            throw new InvalidInputException(
                $"Column '{column.Name}' is {column.DataType.DeltaName()} in the table, "
                    + $"and --schema makes it {declared.DeltaName()}. Leave it out of --schema."
            );
        }

        return OfType(
            row.Find(column.Name) ?? Unseen,
            column.Name,
            type,
            declared is null ? TypeOrigin.Table : TypeOrigin.Declared
        );
    }

    private ColumnPlan OfNewColumn(ColumnSurvey column)
    {
        if (context.Types.TryGetValue(column.Name, out var declared))
        {
            return OfType(column, column.Name, declared, TypeOrigin.Declared);
        }

        if (_keptAsText.Contains(column))
        {
            Guess(column.Name, "kept as JSON text, as one of very many rare keys. --schema sets another type.");
            return Text(column.Name);
        }

        return _options.AllStrings && delimiter is not null ? Text(column.Name) : Infer(column, column.Name);
    }

    private ColumnPlan Infer(ColumnSurvey survey, string path)
    {
        var traits = survey.Traits;
        if (!traits.Any(Traits.Value))
        {
            var values = isWhole ? "no value" : "no value in the first rows";
            Guess(path, $"taken for text, since {values} shows a type. --schema sets another type.");
            return new ColumnPlan(path, StringType.Default, TypeOrigin.Untyped);
        }

        if (traits.Only(Traits.Array))
        {
            var element = Infer(survey.Element ?? Unseen, $"{path}[]");
            return new ColumnPlan(path, DeltaTypes.List(element.Type), TypeOrigin.Inferred) { Children = [element] };
        }

        if (traits.Only(Traits.Object))
        {
            return InferObject(survey, path);
        }

        return InferScalar(survey, path) is { } type ? OfType(survey, path, type, TypeOrigin.Inferred) : Text(path);
    }

    private ColumnPlan InferObject(ColumnSurvey survey, string path)
    {
        if (survey.MapValue is null && !SparseObjects.AreMap(survey))
        {
            // Parquet has no struct without fields.
            return survey.Fields.Count == 0
                ? new ColumnPlan(path, StringType.Default, TypeOrigin.Untyped)
                : Struct(path, [.. survey.Fields.Select(field => (field.Name, Infer(field, $"{path}.{field.Name}")))]);
        }

        var value = Infer(survey.AllValues(), $"{path}.*");
        var reason = survey.MapValue is null
            ? "each object has few of its many keys"
            : $"it has more than {ColumnSurvey.MostStructFields} keys";
        Guess(path, $"read as a map, since {reason}.");
        return new ColumnPlan(path, DeltaTypes.Map(StringType.Default, value.Type), TypeOrigin.Inferred)
        {
            Children = [Text(path), value],
        };
    }

    // Returns null if the column is to be a string.
    private IArrowType? InferScalar(ColumnSurvey survey, string path)
    {
        var traits = survey.Traits;
        if (traits.Any(Traits.Text))
        {
            return survey.IsBarelyText && survey.ExampleOf(Traits.Text) is { } example
                ? KeepText(path, $"of {example}")
                : null;
        }

        if (traits.Any(Traits.Quoted) && !traits.Any(Traits.Unquoted))
        {
            return KeepText(path, "every value is in quotes");
        }

        if (traits.Only(Traits.Boolean))
        {
            // Both answers must occur, since a column of NO alone may hold countries, and one of F alone sexes.
            return traits.Any(Traits.TrueOrFalse) || traits.All(Traits.Yes | Traits.No) ? BooleanType.Default : null;
        }

        if (traits.Only(Traits.Numeric))
        {
            return InferNumber(survey, path);
        }

        return traits.Only(Traits.Date) ? InferTime(traits, path) : KeepText(path, "the values are of several kinds");
    }

    private IArrowType? InferNumber(ColumnSurvey survey, string path)
    {
        // Without a single finite number, "Nan" and "INF" are more likely words.
        if (!survey.Traits.Any(Traits.Number))
        {
            return null;
        }

        if ((_options.DecimalMark ?? _numbers.MarkOf(survey, path, TypeOrigin.Inferred)) is not { } mark)
        {
            return KeepText(path, "the decimal mark is unclear");
        }

        return NumberRules.TypeOf(survey, mark) ?? KeepText(path, "no number type keeps every sign and digit");
    }

    private IArrowType? InferTime(Traits traits, string path) =>
        traits switch
        {
            _ when traits.Any(Traits.NotIso) && delimiter is null => KeepText(path, "the dates are not in ISO form"),
            _ when traits.All(Traits.DayFirst | Traits.MonthFirst) && _options.DateOrder is null => KeepText(
                path,
                "the day comes first in some dates and second in others"
            ),
            _ when traits.All(Traits.Zoned | Traits.Unzoned) => KeepText(path, "only some times have a zone"),
            _ when traits.Any(Traits.Zoned) => DeltaTypes.Timestamp,
            _ when traits.Any(Traits.Time) => DeltaTypes.TimestampNtz,
            _ => Date32Type.Default,
        };

    private IArrowType? KeepText(string path, string reason)
    {
        Guess(path, $"kept as text because {reason}. --schema sets another type.");
        return null;
    }

    // Plans how to read a column whose type is settled: its decimal mark, its date order and its nested parts.
    private ColumnPlan OfType(ColumnSurvey survey, string path, IArrowType type, TypeOrigin origin)
    {
        var plan = new ColumnPlan(path, type, origin) { MayBeDeclared = !context.Options.AreKeysToDelete };
        if (type is not StringType && survey.Traits.Any(Traits.NullWord))
        {
            Guess(path, "words such as NULL and N/A read as null. --null sets the words.");
        }

        if (type is BooleanType && origin == TypeOrigin.Inferred && survey.Traits.Any(Traits.Yes | Traits.No))
        {
            Guess(path, "yes and no, or t and f, read as booleans. --schema sets another type.");
        }

        return type switch
        {
            NumberType or Decimal128Type => WithNumberForm(plan, survey),
            Date32Type or TimestampType => WithTimeForm(plan, survey),
            MapType map => OfMap(survey, path, map, origin),
            ListType list => OfList(survey, path, list, origin),
            StructType record => OfStruct(survey, path, record, origin),
            _ => plan,
        };
    }

    // A map's or a list's type is rebuilt from its parts, because a struct among them may have gained fields.
    private ColumnPlan OfMap(ColumnSurvey survey, string path, MapType map, TypeOrigin origin)
    {
        var key = OfType(Unseen, path, map.KeyField.DataType, origin);
        var value = OfType(survey.AllValues(), $"{path}.*", map.ValueField.DataType, origin);
        return new ColumnPlan(path, DeltaTypes.Map(key.Type, value.Type), origin) { Children = [key, value] };
    }

    private ColumnPlan OfList(ColumnSurvey survey, string path, ListType list, TypeOrigin origin)
    {
        var element = OfType(survey.Element ?? Unseen, $"{path}[]", list.ValueDataType, origin);
        return new ColumnPlan(path, DeltaTypes.List(element.Type), origin) { Children = [element] };
    }

    private ColumnPlan OfStruct(ColumnSurvey survey, string path, StructType record, TypeOrigin origin)
    {
        var fields = new List<(string Name, ColumnPlan Plan)>();
        foreach (var field in record.Fields)
        {
            var seen = survey.Find(field.Name) ?? Unseen;
            fields.Add((field.Name, OfType(seen, $"{path}.{field.Name}", field.DataType, origin)));
        }

        if (!mergeSchema || origin != TypeOrigin.Table)
        {
            return Struct(path, fields) with { Origin = origin };
        }

        var known = record.Fields.ByName();
        var unknown = survey.Fields.Where(field => !known.ContainsKey(field.Name));
        var added = unknown.Select(field => (field.Name, Plan: Infer(field, $"{path}.{field.Name}"))).ToList();

        // A new column of such objects would be a map. As a struct, it would cost thousands of nulls in each row.
        if (added.Sum(field => field.Plan.Arrays) > ColumnSurvey.MostStructFields && SparseObjects.AreMap(survey))
        {
            throw new InvalidInputException(
                $"Column '{path}' is a struct in the table, and the input would add more than "
                    + $"{ColumnSurvey.MostStructFields} fields to it that are mostly null. "
                    + "Give it a new name in the input, so that it is added as a map."
            );
        }

        return Struct(path, [.. fields, .. added]);
    }

    private ColumnPlan WithNumberForm(ColumnPlan plan, ColumnSurvey survey)
    {
        if (delimiter is null || survey == Unseen)
        {
            return plan;
        }

        if (
            survey.Traits.Any(Traits.CodeLike)
            && !survey.Traits.Any(Traits.Grouped)
            && plan.Origin != TypeOrigin.Declared
        )
        {
            Guess(plan.Path, "signs written as in +2, 2- or (2) read as signs.");
        }

        if (
            survey.Traits.Any(Traits.Exponent)
            && !survey.Traits.Any(Traits.Fraction | Traits.NeedsPoint | Traits.LonePoint)
            && plan.Origin == TypeOrigin.Inferred
        )
        {
            Guess(plan.Path, "values such as 12E3 read as numbers, not as codes. --schema sets another type.");
        }

        if (_options.DecimalMark is { } given)
        {
            return plan with { DecimalMark = given, Grouped = true };
        }

        var mark = _numbers.MarkOf(survey, plan.Path, plan.Origin)
            ?? (survey.Traits.Any(Traits.NeedsPoint) ? '.' : ',');
        var traits = NumberRules.Resolve(survey.Traits, mark);
        if (traits.Any(Traits.Grouped) || (mark == ',' && traits.Any(Traits.Fraction)))
        {
            Guess(
                plan.Path,
                $"numbers read as in {(mark == '.' ? "1,234.5" : "1.234,5")}. --decimal sets the decimal mark."
            );
        }

        return plan with
        {
            DecimalMark = mark,
            Grouped = traits.Any(Traits.Grouped),
        };
    }

    private ColumnPlan WithTimeForm(ColumnPlan plan, ColumnSurvey survey)
    {
        var traits = survey.Traits;
        var path = plan.Path;
        var truncate = context.Options.TruncateNanoseconds;
        if (traits.Any(Traits.Nanoseconds) && plan.Origin == TypeOrigin.Inferred && !truncate)
        {
            throw Ambiguity.Error(
                path,
                plan.Origin,
                $"times such as {survey.ExampleOf(Traits.Nanoseconds)}, and a table keeps microseconds",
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
            var first = shown == DateOrder.DayFirst ? "day" : "month";
            Guess(path, $"dates read with the {first} first. --date-order sets the order.");
        }
        else if (_options.DateOrder is null && traits.Any(Traits.EitherOrder))
        {
            throw Ambiguity.Error(
                path,
                plan.Origin,
                $"dates such as {survey.ExampleOf(Traits.EitherOrder)}, "
                    + "in which the day or the month may come first",
                "--date-order dmy or --date-order mdy"
            );
        }

        return plan with
        {
            DateOrder = _options.DateOrder ?? shown,
            ShortYears = _options.DateOrder is not null,
            TruncateNanoseconds = truncate,
        };
    }

    private void Guess(string column, string guess) => _guesses.Add((guess, column));
}
