using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Arrow.Schemas;

/// <summary>A column of an input, or a part of one, beside the same column or part of a table.</summary>
/// <param name="Path">Its name in messages: <c>p.a</c> in a struct, <c>p[]</c> in a list, <c>p.*</c> in a map.</param>
/// <param name="Input">The input's field.</param>
/// <param name="Table">The table's field, or null if the table lacks it.</param>
internal sealed record FieldPair(string Path, Field Input, Field? Table)
{
    /// <summary>Whether both are structs, both lists or both maps, so that they are compared by their parts.</summary>
    public bool HasParts => Input.DataType.IsNested() && Input.DataType.TypeId == Table?.DataType.TypeId;

    /// <summary>Pairs the input's columns with the table's by name. Each pair is followed by those inside it.</summary>
    public static IEnumerable<FieldPair> Of(Schema input, Schema table) =>
        ByName(prefix: "", input.FieldsList, table.FieldsList).SelectMany(column => column.SelfAndDescendants());

    private static IEnumerable<FieldPair> ByName(string prefix, IReadOnlyList<Field> input, IReadOnlyList<Field> table)
    {
        var known = table.ByName();
        return input.Select(field => new FieldPair(prefix + field.Name, field, known.GetValueOrDefault(field.Name)));
    }

    // A list's element and a map's key and value are matched by their place, whatever a writer has called them.
    private static FieldPair Unnamed(string path, Field input, Field table) =>
        new(path, DeltaTypes.Field(path, input.DataType), DeltaTypes.Field(path, table.DataType));

    private IEnumerable<FieldPair> SelfAndDescendants() =>
        Children().SelectMany(child => child.SelfAndDescendants()).Prepend(this);

    private IEnumerable<FieldPair> Children() =>
        (Input.DataType, Table?.DataType) switch
        {
            (StructType input, StructType table) => ByName($"{Path}.", input.Fields, table.Fields),
            (MapType input, MapType table) =>
            [
                Unnamed($"{Path}.key", input.KeyField, table.KeyField),
                Unnamed($"{Path}.*", input.ValueField, table.ValueField),
            ],
            (ListType input, ListType table) => [Unnamed($"{Path}[]", input.ValueField, table.ValueField)],
            _ => [],
        };
}
