using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Arrow.Schemas;

/// <summary>
/// The one way in which a load changes a table's schema: it gains columns, and its structs fields at any depth. New
/// ones go last. What is already there keeps its name, type and position, so older files stay readable.
/// </summary>
internal static class SchemaEvolution
{
    /// <summary>The table's schema with the columns and nested fields that only the input has.</summary>
    public static Schema WithFieldsOf(this Schema table, Schema input) =>
        new(WithFieldsOf(table.FieldsList, input.FieldsList), metadata: null);

    /// <summary>A table's type with the nested fields that only the input's type has.</summary>
    public static IArrowType WithFieldsOf(this IArrowType table, IArrowType input) =>
        (table, input) switch
        {
            (StructType old, StructType other) => new StructType(WithFieldsOf(old.Fields, other.Fields)),
            (MapType old, MapType other) => DeltaTypes.Map(
                old.KeyField.DataType.WithFieldsOf(other.KeyField.DataType),
                old.ValueField.DataType.WithFieldsOf(other.ValueField.DataType)
            ),
            (ListType old, ListType other) => DeltaTypes.List(old.ValueDataType.WithFieldsOf(other.ValueDataType)),
            _ => table,
        };

    private static List<Field> WithFieldsOf(IReadOnlyList<Field> table, IReadOnlyList<Field> input)
    {
        var unmatched = input.ByName();
        var fields = new List<Field>();
        foreach (var field in table)
        {
            var mayGrow = unmatched.Remove(field.Name, out var match) && field.DataType.IsNested();
            fields.Add(
                mayGrow
                    ? StoredColumns.Field(field.Name, field.DataType.WithFieldsOf(match!.DataType), field.Storage())
                    : field
            );
        }

        fields.AddRange(input.Where(field => unmatched.ContainsKey(field.Name)));
        return fields;
    }
}
