using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Arrow.Schemas;

/// <summary>
/// Drops, renames and adds a table's columns. A name with dots, such as <c>address.zip</c>, is a field of a struct or
/// of a list's structs, unless a column has that very name.
/// </summary>
/// <param name="Drops">What goes, by its name before the edits.</param>
/// <param name="Renames">New names by the names before the edits, so that two columns can swap theirs.</param>
/// <param name="Adds">What comes, after the others. A field's struct is named as it is after the edits.</param>
internal sealed record ColumnEdits(
    IReadOnlyList<string> Drops,
    IReadOnlyDictionary<string, string> Renames,
    IReadOnlyList<Field> Adds
)
{
    /// <summary>The table's columns after the edits. A drop or a rename switches on column mapping.</summary>
    /// <param name="table">The columns before.</param>
    /// <param name="lastId">The highest column id that the table has ever given.</param>
    public Schema ApplyTo(Schema table, int lastId)
    {
        var needsMapping = Drops.Count + Renames.Count > 0 && !table.HasColumnMapping();
        var before = needsMapping ? ColumnMapping.SwitchOn(table, lastId) : table;
        var kept = new Schema(Edit(before.FieldsList, NewNames(before)), metadata: null);
        if (!kept.FieldsList.Any(field => field.IsInFiles()))
        {
            throw new InvalidOptionException(
                "The table's files must keep at least one of their columns. To be rid of them all, drop the table."
            );
        }

        var after = new Schema(Adds.Aggregate(kept.FieldsList, Add), metadata: null);
        if (after.FieldsList.Count > Limits.Columns)
        {
            throw new InvalidOptionException(
                $"The table would have {after.FieldsList.Count} columns, and the limit is {Limits.Columns}."
            );
        }

        return ColumnMapping.StoredAs(after, kept, Math.Max(lastId, ColumnMapping.HighestId(before)));
    }

    private static Field Find(IReadOnlyList<Field> fields, string path)
    {
        var level = new Schema(fields, metadata: null);
        return level.Find(path) < 0 && Parent(fields, path) is { } parent
            ? Find(FieldsInside(parent.DataType)!, path[(parent.Name.Length + 1)..])
            : level[level.Require(path)];
    }

    /// <summary>The struct, or the list of structs, whose name and a dot the path starts with.</summary>
    private static Field? Parent(IReadOnlyList<Field> fields, string path) =>
        fields.FirstOrDefault(field =>
            path.StartsWith(field.Name + ".", StringComparison.OrdinalIgnoreCase)
            && FieldsInside(field.DataType) is not null
        );

    private static IReadOnlyList<Field>? FieldsInside(IArrowType type) =>
        type switch
        {
            StructType record => record.Fields,
            ListType list => FieldsInside(list.ValueDataType),
            _ => null,
        };

    private static IReadOnlyList<Field> Add(IReadOnlyList<Field> fields, Field added)
    {
        if (Parent(fields, added.Name) is not { } parent)
        {
            return RequireDistinct([.. fields, added]);
        }

        var inner = DeltaTypes.Field(added.Name[(parent.Name.Length + 1)..], added.DataType);
        var grown = DeltaTypes.Field(parent.Name, parent.DataType.WithStructFields(members => Add(members, inner)));
        return [.. fields.Select(field => field == parent ? grown : field)];
    }

    private static List<Field> Edit(IReadOnlyList<Field> fields, Dictionary<Field, string?> newNames)
    {
        var edited = new List<Field>();
        foreach (var field in fields)
        {
            if (newNames.GetValueOrDefault(field, field.Name) is { } name)
            {
                edited.Add(StoredColumns.Field(name, field.DataType.WithStructFields(Inside), field.Storage()));
            }

            List<Field> Inside(IReadOnlyList<Field> members) =>
                Edit(members, newNames) is [_, ..] left
                    ? left
                    : throw new InvalidOptionException($"'{field.Name}' would have no field left. Drop it whole.");
        }

        return RequireDistinct(edited);
    }

    private static List<Field> RequireDistinct(List<Field> fields)
    {
        var names = new HashSet<string>(Columns.NameComparer);
        foreach (var name in fields.Select(field => field.Name))
        {
            if (string.IsNullOrWhiteSpace(name))
            {
                throw new InvalidOptionException("A column needs a name.");
            }

            if (!names.Add(name))
            {
                throw new InvalidOptionException(
                    $"The table would have two columns named '{name}', whatever their letter case. Choose another name."
                );
            }
        }

        return fields;
    }

    /// <summary>The new name of each field that is edited, or null for one that is dropped.</summary>
    private Dictionary<Field, string?> NewNames(Schema table)
    {
        var names = new Dictionary<Field, string?>(ReferenceEqualityComparer.Instance);
        var drops = Drops.Select(path => (path, (string?)null));
        foreach (var (path, name) in drops.Concat(Renames.Select(rename => (rename.Key, (string?)rename.Value))))
        {
            if (!names.TryAdd(Find(table.FieldsList, path), name))
            {
                throw new InvalidOptionException($"Column '{path}' is named twice. Drop it or rename it, once.");
            }
        }

        return names;
    }
}
