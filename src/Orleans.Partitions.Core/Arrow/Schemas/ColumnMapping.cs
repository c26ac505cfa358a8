using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Arrow.Schemas;

/// <summary>
/// Delta's column mapping, for writers. Each column and each field of a struct has a physical name and an id, which it
/// keeps for life and no other ever gets. So a file stays right when a column is renamed, or is dropped and its name is
/// used again.
/// </summary>
internal static class ColumnMapping
{
    /// <summary>The columns with mapping switched on. Each name becomes a physical one, since files have it.</summary>
    /// <param name="table">Columns without mapping.</param>
    /// <param name="lastId">The highest id that the table has ever given.</param>
    public static Schema SwitchOn(Schema table, int lastId) =>
        table.MapFields(field => field.With(field.Storage() with { PhysicalName = field.Name, Id = ++lastId }));

    /// <summary>The highest id among the columns, or 0.</summary>
    public static int HighestId(Schema table) => table.AllFields().Max(field => field.Storage().Id) ?? 0;

    /// <summary>
    /// The columns of some rows, each stored as the table's column of its name is. Under mapping, one that the table
    /// lacks gets a new physical name and an id after <paramref name="lastId"/>.
    /// </summary>
    public static Schema StoredAs(Schema rows, Schema table, int lastId)
    {
        if (table.IsStoredPlainly())
        {
            return rows.Logical();
        }

        var model = table[0].Storage();
        return new Schema(Store(rows.FieldsList, table.FieldsList), metadata: null);

        List<Field> Store(IReadOnlyList<Field> fields, IReadOnlyList<Field> known)
        {
            var byName = known.ByName();
            return [.. fields.Select(field => StoreOne(field, byName.GetValueOrDefault(field.Name)))];
        }

        Field StoreOne(Field field, Field? known) =>
            StoredColumns.Field(
                field.Name,
                Pair(field.DataType, known?.DataType, Store),
                known?.Storage() ?? NewStorage()
            );

        ColumnStorage NewStorage() =>
            model.PhysicalName is null
                ? default
                : new ColumnStorage
                {
                    PhysicalName = $"col-{Guid.NewGuid()}",
                    Id = ++lastId,
                    IsFoundById = model.IsFoundById,
                };
    }

    /// <summary>
    /// The columns that some files were written with, under the names that the table has for them now.
    /// </summary>
    /// <param name="written">The files' columns.</param>
    /// <param name="table">The table's columns now.</param>
    /// <param name="keeps">
    /// Is asked about each written field that the table lacks, with the table's fields at that place. False leaves the
    /// field out.
    /// </param>
    public static Schema InPresentNames(Schema written, Schema table, Func<Field, IReadOnlyList<Field>, bool> keeps)
    {
        return new Schema(Rename(written.FieldsList, table.FieldsList), metadata: null);

        List<Field> Rename(IReadOnlyList<Field> fields, IReadOnlyList<Field> present)
        {
            var byPhysicalName = present.ToLookup(field => field.PhysicalName());
            var renamed = new List<Field>();
            foreach (var field in fields)
            {
                if (byPhysicalName[field.PhysicalName()].FirstOrDefault() is { } same)
                {
                    renamed.Add(
                        StoredColumns.Field(same.Name, Pair(field.DataType, same.DataType, Rename), same.Storage())
                    );
                }
                else if (keeps(field, present))
                {
                    renamed.Add(field);
                }
            }

            // A struct cannot be empty, so it gets the table's fields. The files lack those, and they read as null.
            return renamed.Count > 0 ? renamed : [.. present];
        }
    }

    /// <summary>
    /// Refuses files for a change that also finds rows by the names of columns, if some name has changed its meaning
    /// since the files were written.
    /// </summary>
    public static void RequirePresentNames(Schema written, Schema table)
    {
        if (table.HasColumnMapping() && !InPresentNames(written, table, IsNameFree).SameAs(written))
        {
            throw new TableConflictException(
                "A column was renamed or replaced while the rows were written. Nothing changed. Send the rows again."
            );
        }

        static bool IsNameFree(Field unknown, IReadOnlyList<Field> siblings) =>
            !siblings.ByName().ContainsKey(unknown.Name);
    }

    /// <summary>The type with the fields of each struct replaced, given those at the same place in the other.</summary>
    private static IArrowType Pair(
        IArrowType type,
        IArrowType? other,
        Func<IReadOnlyList<Field>, IReadOnlyList<Field>, List<Field>> replace
    ) =>
        type switch
        {
            StructType record => new StructType(replace(record.Fields, (other as StructType)?.Fields ?? [])),
            MapType map => DeltaTypes.Map(
                Pair(map.KeyField.DataType, (other as MapType)?.KeyField.DataType, replace),
                Pair(map.ValueField.DataType, (other as MapType)?.ValueField.DataType, replace)
            ),
            ListType list => DeltaTypes.List(Pair(list.ValueDataType, (other as ListType)?.ValueDataType, replace)),
            _ => type,
        };
}
