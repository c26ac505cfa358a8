using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>
/// Gives a data file's columns and fields the names that the table has for them now, so that the rest of a scan can go
/// by name. Types and positions stay the file's.
/// </summary>
internal static class LogicalNames
{
    /// <summary>
    /// The file's schema in the table's names. What the table does not read from the file gets a name that no column
    /// has: a dropped column, whose name may be in use again, and a copy of a partition column.
    /// </summary>
    /// <exception cref="InvalidDataException">The table finds its columns by id, and the file has no ids.</exception>
    public static Schema Of(Schema file, Schema table)
    {
        if (table.FieldsList.Any(field => field.Storage().IsFoundById) && file.FieldsList.All(HasNoId))
        {
            throw new InvalidDataException("it has no field ids, by which the table finds its columns");
        }

        return new Schema(Rename(file.FieldsList, table.FieldsList), metadata: null);
    }

    private static bool HasNoId(Field field) => field.FieldId() is null;

    private static Field[] Rename(IReadOnlyList<Field> stored, IReadOnlyList<Field> table)
    {
        var byId = new Dictionary<int, Field>();
        var byName = new Dictionary<string, Field>(Columns.NameComparer);
        foreach (var field in table.Where(field => field.IsInFiles()))
        {
            _ = field.Storage() is { IsFoundById: true, Id: { } id }
                ? byId.TryAdd(id, field)
                : byName.TryAdd(field.PhysicalName(), field);
        }

        return [.. stored.Select(RenameOne)];

        Field RenameOne(Field field, int position) =>
            (field.FieldId() is { } id && byId.Remove(id, out var match)) || byName.Remove(field.Name, out match)
                ? new Field(match.Name, Rename(field.DataType, match.DataType), nullable: true, field.Metadata)
                : DeltaTypes.Field($"\0unused {position}", field.DataType);
    }

    private static IArrowType Rename(IArrowType stored, IArrowType table) =>
        (stored, table) switch
        {
            (StructType record, StructType wanted) => new StructType(Rename(record.Fields, wanted.Fields)),
            (MapType map, MapType wanted) => new MapType(
                Part(map.KeyField, wanted.KeyField),
                Part(map.ValueField, wanted.ValueField)
            ),
            (ListType list, ListType wanted) => new ListType(Part(list.ValueField, wanted.ValueField)),
            _ => stored,
        };

    private static Field Part(Field stored, Field table) =>
        new(stored.Name, Rename(stored.DataType, table.DataType), stored.IsNullable, stored.Metadata);
}
