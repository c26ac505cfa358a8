using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>Matches columns by name, between an input and a table or between the files of one input.</summary>
internal static class SchemaMatching
{
    /// <summary>The schema in which an input is appended: the table's, then the input's new columns if they may be added.</summary>
    /// <param name="input">The input's columns. One of <see cref="NullType"/> fits any column, and is a string if it is new.</param>
    /// <param name="table">The table's columns.</param>
    /// <param name="mergeSchema">Whether new columns are added or refused.</param>
    public static Schema Bind(Schema input, Schema table, bool mergeSchema)
    {
        var known = table.FieldsList.ToDictionary(field => field.Name, Columns.NameComparer);
        var added = new List<Field>();
        foreach (var field in input.FieldsList)
        {
            if (!known.TryGetValue(field.Name, out var column))
            {
                added.Add(field);
            }
            else if (!Widening.IsLossless(field.DataType, column.DataType))
            {
                var type = column.DataType.DeltaName();
                throw new InvalidInputException(
                    $"Column '{column.Name}' is {type} in the table but {field.DataType.DeltaName()} in the input, and not every such value fits. "
                        + (
                            column.DataType.IsNested() || field.DataType.IsNested()
                                ? "A nested column's type and fields cannot change: alter the input, or give its column a new name and pass --merge-schema."
                                : $"Change the input, or pass --schema '{column.Name}:{type}' to convert it and have each value checked."
                        )
                );
            }
        }

        if (added.Count > 0 && !mergeSchema)
        {
            throw NewColumns(added, table);
        }

        return added.Count == 0
            ? table
            : TableTypes.Settle(new Schema([.. table.FieldsList, .. added], metadata: null));
    }

    /// <summary>Every column of the named parts, in order of first appearance, each in a type that holds all of its values.</summary>
    public static Schema Union(IEnumerable<(string Name, Schema Schema)> parts)
    {
        var columns = new OrderedDictionary<string, (IArrowType Type, string Part)>(Columns.NameComparer);
        foreach (var (part, schema) in parts)
        {
            foreach (var field in schema.FieldsList)
            {
                if (!columns.TryGetValue(field.Name, out var seen))
                {
                    columns.Add(field.Name, (field.DataType, part));
                    continue;
                }

                var common = Widening.Common(seen.Type, field.DataType)
                    ?? throw new InvalidInputException(
                        $"Column '{field.Name}' is {seen.Type.DeltaName()} in {seen.Part} but {field.DataType.DeltaName()} in {part}. "
                            + $"Pass --schema '{field.Name}:TYPE' with a type that holds both."
                    );
                columns[field.Name] = ReferenceEquals(common, seen.Type) ? seen : (common, part);
            }
        }

        return new Schema(columns.Select(column => DeltaTypes.Field(column.Key, column.Value.Type)), metadata: null);
    }

    private static InvalidInputException NewColumns(List<Field> added, Schema table)
    {
        const int Shown = 10;
        var names =
            string.Join(", ", added.Take(Shown).Select(field => $"'{field.Name}'"))
            + (added.Count > Shown ? $" and {added.Count - Shown} more" : "");
        var closest = Spelling.Closest(added[0].Name, table.FieldsList.Select(field => field.Name));
        return new InvalidInputException(
            $"The input has {(added.Count == 1 ? "a column" : "columns")} that the table lacks: {names}. "
                + (closest is null ? "" : $"The table has '{closest}'. ")
                + $"Pass --merge-schema to add {(added.Count == 1 ? "it" : "them")} to the table."
        );
    }
}
