using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Arrow.Schemas;

/// <summary>
/// Reads and changes the <see cref="ColumnStorage"/> of a table's columns. The logical schema is what users see, and
/// the physical one is what the table's files hold.
/// </summary>
internal static class StoredColumns
{
    /// <summary>The key of Arrow's field metadata that stands for a Parquet field id.</summary>
    public const string FieldIdKey = "PARQUET:field_id";

    public static ColumnStorage Storage(this Field field) => ColumnStorage.Of(field);

    /// <summary>The field's name in files, in statistics and in partition values.</summary>
    public static string PhysicalName(this Field field) => field.Storage().PhysicalName ?? field.Name;

    /// <summary>Whether it is one of Delta's partition columns, which files do not hold.</summary>
    public static bool IsPartitionColumn(this Field field) => field.Storage().PartitionLevel is not null;

    /// <summary>The positions of Delta's partition columns, in the order of their folders.</summary>
    public static int[] PartitionColumns(this Schema schema) =>
        [
            .. Enumerable
                .Range(0, schema.FieldsList.Count)
                .Where(column => schema[column].IsPartitionColumn())
                .OrderBy(column => schema[column].Storage().PartitionLevel),
        ];

    /// <summary>Whether the table's files hold it.</summary>
    public static bool IsInFiles(this Field field) => field.Storage() is { PartitionLevel: null, IsVoid: false };

    /// <summary>The id that a Parquet file gives one of its own fields, if it gives one.</summary>
    public static int? FieldId(this Field field) =>
        int.TryParse(field.Metadata?.GetValueOrDefault(FieldIdKey), CultureInfo.InvariantCulture, out var id) && id >= 0
            ? id
            : null;

    /// <summary>The name here of a column of an earlier schema of the table. Null if it has been dropped.</summary>
    public static string? NameOf(this Schema schema, Field earlier) =>
        schema.FieldsList.FirstOrDefault(field => field.PhysicalName() == earlier.PhysicalName())?.Name;

    public static bool HasColumnMapping(this Schema schema) =>
        schema.FieldsList.Any(field => field.Storage().PhysicalName is not null);

    /// <summary>Whether files hold every column and field under its own name.</summary>
    public static bool IsStoredPlainly(this Schema schema) => !schema.FieldsList.Any(HasStorage);

    /// <summary>A nullable field that is stored in that way.</summary>
    public static Field Field(string name, IArrowType type, ColumnStorage storage) =>
        new(name, type, nullable: true, storage == default ? null : storage.ToMetadata());

    public static Field With(this Field field, ColumnStorage storage) => Field(field.Name, field.DataType, storage);

    /// <summary>The same names and types, with no word of how they are stored.</summary>
    public static Schema Logical(this Schema schema) =>
        schema.IsStoredPlainly() ? schema : schema.MapFields(field => DeltaTypes.Field(field.Name, field.DataType));

    /// <summary>Every column, and every field of a struct at any depth. Each comes before those inside it.</summary>
    public static IEnumerable<Field> AllFields(this Schema schema) => schema.FieldsList.SelectMany(SelfAndDescendants);

    /// <summary>The schema with each of <see cref="AllFields"/> replaced. Inner fields are replaced first.</summary>
    public static Schema MapFields(this Schema schema, Func<Field, Field> replace) =>
        new(MapFields(schema.FieldsList, replace), metadata: null);

    /// <summary>The type with the fields of its outermost structs replaced, inside any lists and maps.</summary>
    public static IArrowType WithStructFields(
        this IArrowType type,
        Func<IReadOnlyList<Field>, IReadOnlyList<Field>> replace
    ) =>
        type switch
        {
            StructType record => new StructType(replace(record.Fields)),
            MapType map => DeltaTypes.Map(
                map.KeyField.DataType.WithStructFields(replace),
                map.ValueField.DataType.WithStructFields(replace)
            ),
            ListType list => DeltaTypes.List(list.ValueDataType.WithStructFields(replace)),
            _ => type,
        };

    private static bool HasStorage(Field field) =>
        field.Storage() != default || (field.DataType is NestedType nested && nested.Fields.Any(HasStorage));

    private static List<Field> MapFields(IReadOnlyList<Field> fields, Func<Field, Field> replace)
    {
        return [.. fields.Select(WithInnerFieldsReplaced).Select(replace)];

        Field WithInnerFieldsReplaced(Field field) =>
            Field(field.Name, field.DataType.WithStructFields(inner => MapFields(inner, replace)), field.Storage());
    }

    private static IEnumerable<Field> SelfAndDescendants(Field field) => Descendants(field.DataType).Prepend(field);

    private static IEnumerable<Field> Descendants(IArrowType type) =>
        type switch
        {
            StructType record => record.Fields.SelectMany(SelfAndDescendants),
            MapType map => Descendants(map.KeyField.DataType).Concat(Descendants(map.ValueField.DataType)),
            ListType list => Descendants(list.ValueDataType),
            _ => [],
        };
}
