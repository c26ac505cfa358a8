using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>Gives each Arrow type the table type that holds its values, or refuses the column by name.</summary>
internal static class TableTypes
{
    public const string ExtensionKey = "ARROW:extension:name";
    public const string UuidExtension = "arrow.uuid";

    private const string DurationRemedy = "Declare it as long with --schema to keep it as microseconds.";

    /// <summary>The schema that a table of such rows has.</summary>
    public static Schema Of(Schema schema) => ResolveNullTypes(Map(schema));

    /// <summary>
    /// The schema in table types. Columns of <see cref="NullType"/> stay so, since they can still become anything.
    /// </summary>
    public static Schema Map(Schema schema) =>
        new(MapFields(schema.FieldsList, parent: null, depth: 0), metadata: null);

    public static bool IsUuid(Field field) =>
        ((field.DataType as ExtensionType)?.Name ?? field.Metadata?.GetValueOrDefault(ExtensionKey)) == UuidExtension;

    /// <summary>
    /// Gives the string type to every column or field that still has none, and checks the number of columns.
    /// </summary>
    public static Schema ResolveNullTypes(Schema schema) =>
        schema.FieldsList.Count switch
        {
            0 => throw new InvalidInputException("The input has no columns."),
            > Limits.Columns => throw TooManyColumns(schema.FieldsList.Count),
            _ => new Schema(schema.FieldsList.Select(ResolveNullTypes), metadata: null),
        };

    private static Field ResolveNullTypes(Field field) =>
        DeltaTypes.Field(field.Name, ResolveNullTypes(field.DataType));

    private static IArrowType ResolveNullTypes(IArrowType type) =>
        type switch
        {
            NullType => StringType.Default,
            MapType map => DeltaTypes.Map(
                ResolveNullTypes(map.KeyField.DataType),
                ResolveNullTypes(map.ValueField.DataType)
            ),
            ListType list => DeltaTypes.List(ResolveNullTypes(list.ValueDataType)),
            StructType record => new StructType([.. record.Fields.Select(ResolveNullTypes)]),
            _ => type,
        };

    private static List<Field> MapFields(IReadOnlyList<Field> fields, string? parent, int depth)
    {
        if (fields.Count > Limits.Columns)
        {
            throw TooManyColumns(fields.Count);
        }

        var names = new HashSet<string>(Columns.NameComparer);
        var mapped = new List<Field>(fields.Count);
        foreach (var field in fields)
        {
            var path = parent is null ? field.Name : $"{parent}.{field.Name}";
            if (names.TryGetValue(field.Name, out var earlier))
            {
                throw new InvalidInputException(
                    $"Column '{path}' has the same name as '{earlier}', "
                        + "and a table's names must differ by more than letter case. Rename one of them."
                );
            }

            names.Add(field.Name);
            mapped.Add(DeltaTypes.Field(field.Name, Map(field, path, depth)));
        }

        return mapped;
    }

    private static IArrowType Map(Field field, string path, int depth) =>
        IsUuid(field) ? StringType.Default : Map(field.DataType, path, depth);

    private static IArrowType Map(IArrowType type, string path, int depth) =>
        type switch
        {
            _ when depth > Limits.Nesting => throw TooDeep(path),
            NullType or BooleanType or Int8Type or Int16Type or Int32Type or Int64Type or FloatType or DoubleType =>
                type,
            UInt8Type => Int16Type.Default,
            UInt16Type => Int32Type.Default,
            UInt32Type => Int64Type.Default,
            UInt64Type => new Decimal128Type(20, 0),
            HalfFloatType => FloatType.Default,
            _ when DecimalShape(type) is var (precision, scale) => MapDecimal(precision, scale, path),
            StringType or LargeStringType or StringViewType or Time32Type or Time64Type => StringType.Default,
            BinaryType or LargeBinaryType or BinaryViewType or FixedSizeBinaryType => BinaryType.Default,
            Date32Type or Date64Type => Date32Type.Default,
            TimestampType time => time.IsTimeZoneAware ? DeltaTypes.Timestamp : DeltaTypes.TimestampNtz,
            DictionaryType dictionary => Map(dictionary.ValueType, path, depth + 1),
            ExtensionType extension => Map(extension.StorageType, path, depth + 1),
            MapType map => DeltaTypes.Map(Map(map.KeyField, path, depth + 1), Map(map.ValueField, path, depth + 1)),
            ListType or LargeListType or FixedSizeListType or ListViewType or LargeListViewType => MapList(
                (NestedType)type,
                path,
                depth
            ),
            StructType { Fields.Count: > 0 } record => new StructType(MapFields(record.Fields, path, depth + 1)),
            StructType => throw Unsupported(path, "a struct with no fields", "Leave the column out."),
            DurationType => throw Unsupported(path, "a duration", DurationRemedy),
            _ => throw Unsupported(path, $"of type {type.Name}", "Convert it, or leave it out."),
        };

    /// <summary>The digits of a decimal of any width, or null for another type.</summary>
    public static (int Precision, int Scale)? DecimalShape(IArrowType type) =>
        type switch
        {
            Decimal32Type number => (number.Precision, number.Scale),
            Decimal64Type number => (number.Precision, number.Scale),
            Decimal128Type number => (number.Precision, number.Scale),
            Decimal256Type number => (number.Precision, number.Scale),
            _ => null,
        };

    private static ListType MapList(NestedType list, string path, int depth) =>
        DeltaTypes.List(Map(list.Fields[0], path, depth + 1));

    // Arrow lets a scale be negative or above the precision. Delta does not, so such a decimal gets more digits.
    private static Decimal128Type MapDecimal(long precision, long scale, string path)
    {
        var digits = Math.Max(precision - Math.Min(scale, 0), scale);
        if (digits is < 1 or > DeltaTypes.MaxDecimalPrecision)
        {
            const string Remedy = "Declare it with --schema as a string, or as a decimal of up to 38 digits.";
            throw Unsupported(path, $"a decimal({precision},{scale})", Remedy);
        }

        return new Decimal128Type((int)digits, (int)Math.Max(scale, 0));
    }

    public static InvalidInputException TooDeep(string path) =>
        new($"Column '{path}' is nested more than {Limits.Nesting} deep, which is the limit. Flatten it.");

    private static InvalidInputException Unsupported(string path, string what, string remedy) =>
        new($"Column '{path}' is {what}, which a table cannot hold. {remedy}");

    private static InvalidInputException TooManyColumns(int count) =>
        new(
            $"The input has {count} columns, and the limit is {Limits.Columns}. "
                + "Leave some out, or gather them into a list or a map."
        );
}
