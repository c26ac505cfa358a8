using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>Matches columns by name, between an input and a table or between the files of one input.</summary>
internal static class SchemaMatching
{
    private const int MostNamesShown = 10;

    /// <summary>The schema in which an input is appended: the table's, with whatever the input may add to it.</summary>
    /// <param name="input">
    /// The input's columns. One of <see cref="NullType"/> fits any column, and becomes a string if it is new.
    /// </param>
    /// <param name="table">The table's columns.</param>
    /// <param name="mergeSchema">Whether new columns and new nested fields are added or refused.</param>
    /// <param name="mayDeclare">Whether <c>--schema</c> applies to the input, so that an error may suggest it.</param>
    public static Schema Bind(Schema input, Schema table, bool mergeSchema, bool mayDeclare = true)
    {
        var added = new List<string>();
        foreach (var pair in FieldPair.Of(input, table))
        {
            if (pair.Table is null)
            {
                added.Add(pair.Path);
            }
            else if (!pair.HasParts && !Widening.IsAccepted(pair.Input.DataType, pair.Table.DataType))
            {
                throw TypeMismatch(pair, pair.Table, table, mayDeclare);
            }
        }

        if (added.Count == 0)
        {
            return table;
        }

        return mergeSchema ? TableTypes.ResolveNullTypes(table.WithFieldsOf(input)) : throw NewColumns(added, table);
    }

    /// <summary>Every column of some files, in order of first appearance, each in a type that suits them all.</summary>
    public static Schema Union(IEnumerable<(string Name, Schema Schema)> files)
    {
        var columns = new OrderedDictionary<string, (IArrowType Type, string File)>(Columns.NameComparer);
        foreach (var (file, schema) in files)
        {
            foreach (var field in schema.FieldsList)
            {
                if (!columns.TryGetValue(field.Name, out var seen))
                {
                    columns.Add(field.Name, (field.DataType, file));
                    continue;
                }

                var common = Widening.CommonChecked(seen.Type, field.DataType)
                    ?? throw new InvalidInputException(
                        $"Column '{field.Name}' is {seen.Type.DeltaName()} in {seen.File} "
                            + $"but {field.DataType.DeltaName()} in {file}. "
                            + $"Pass --schema '{field.Name}:TYPE' with a type that holds both."
                    );
                columns[field.Name] = ReferenceEquals(common, seen.Type) ? seen : (common, file);
            }
        }

        return new Schema(columns.Select(column => DeltaTypes.Field(column.Key, column.Value.Type)), metadata: null);
    }

    /// <summary>
    /// Refuses files that fall into groups with no column in common, since those are the files of different tables.
    /// Two files belong together if they share a column, or if other files link them.
    /// </summary>
    public static void RequireSharedColumns(IEnumerable<(string Name, Schema Schema)> files)
    {
        var unlinked = files.Where(file => file.Schema.FieldsList.Count > 0).ToList();
        if (unlinked is not [var first, _, ..])
        {
            return;
        }

        var linkedColumns = first.Schema.Names().ToHashSet(Columns.NameComparer);
        while (unlinked.Count > 0)
        {
            if (unlinked.RemoveAll(TryLink) == 0)
            {
                var other = unlinked[0];
                throw new InvalidInputException(
                    $"{first.Name} and {other.Name} share no column: "
                        + $"the first has {Quoted([.. first.Schema.Names()])}, "
                        + $"and the second {Quoted([.. other.Schema.Names()])}. Load each by itself. "
                        + "If they do belong in one table, pass --merge-schema to the later load."
                );
            }
        }

        bool TryLink((string Name, Schema Schema) file)
        {
            var isLinked = linkedColumns.Overlaps(file.Schema.Names());
            if (isLinked)
            {
                linkedColumns.UnionWith(file.Schema.Names());
            }

            return isLinked;
        }
    }

    private static InvalidInputException TypeMismatch(FieldPair pair, Field existing, Schema table, bool mayDeclare)
    {
        var isColumn = table.FieldsList.Contains(existing);
        var name = isColumn ? existing.Name : pair.Path;
        var type = existing.DataType.DeltaName();
        var isConvertible = isColumn && !existing.DataType.IsNested() && !pair.Input.DataType.IsNested();
        var remedy = (mayDeclare, isConvertible) switch
        {
            (false, _) => "Change the input.",
            (_, true) =>
                $"Change the input, or pass --schema '{name}:{type}' to convert it and have each value checked.",
            _ => "A nested type can gain fields but cannot otherwise change: "
                + "alter the input, or give that part a new name and pass --merge-schema.",
        };
        return new InvalidInputException(
            $"Column '{name}' is {type} in the table but {pair.Input.DataType.DeltaName()} in the input, "
                + $"and not every such value fits. {remedy}"
        );
    }

    private static InvalidInputException NewColumns(List<string> added, Schema table)
    {
        var existing = FieldPair.Of(table, table).Select(pair => pair.Path);
        var siblings = existing.Where(path => Parent(path) == Parent(added[0]));
        var hint = Spelling.Closest(added[0], siblings) is { } closest ? $"The table has '{closest}'. " : "";
        var (what, them) = added.Count == 1 ? ("a column", "it") : ("columns", "them");
        return new InvalidInputException(
            $"The input has {what} that the table lacks: {Quoted(added)}. "
                + $"{hint}Pass --merge-schema to add {them} to the table."
        );

        static string Parent(string path) => path[..(path.LastIndexOf('.') + 1)];
    }

    private static string Quoted(List<string> names) =>
        string.Join(", ", names.Take(MostNamesShown).Select(name => $"'{name}'"))
        + (names.Count > MostNamesShown ? $" and {names.Count - MostNamesShown} more" : "");
}
