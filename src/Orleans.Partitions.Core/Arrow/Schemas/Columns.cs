using Apache.Arrow;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Arrow.Schemas;

/// <summary>Finds columns by name, without regard to case.</summary>
internal static class Columns
{
    public static readonly StringComparer NameComparer = StringComparer.OrdinalIgnoreCase;

    /// <summary>The column's position, or -1.</summary>
    public static int Find(this Schema schema, string name) => schema.GetFieldIndex(name, NameComparer);

    /// <summary>The column's position. A missing column is an error that suggests what was meant.</summary>
    public static int Require(this Schema schema, string name) =>
        schema.Find(name) is >= 0 and var index ? index : throw new InvalidInputException(schema.DescribeMissing(name));

    /// <summary>Says that there is no such column, and which columns there are.</summary>
    public static string DescribeMissing(this Schema schema, string name)
    {
        const int Shown = 20;
        var names = schema.Names().ToList();
        var suggestion = Spelling.Closest(name, names) is { } closest ? $" Did you mean '{closest}'?" : "";
        var more = names.Count > Shown ? $" and {names.Count - Shown} more" : "";
        var shown = string.Join(", ", names.Take(Shown));
        return $"There is no column '{name}'.{suggestion} The columns are {shown}{more}.";
    }

    public static IEnumerable<string> Names(this Schema schema) => schema.FieldsList.Select(field => field.Name);

    /// <summary>Indexes fields by name. Of two whose names differ only in case, the first is kept.</summary>
    public static Dictionary<string, Field> ByName(this IEnumerable<Field> fields) =>
        fields.DistinctBy(field => field.Name, NameComparer).ToDictionary(field => field.Name, NameComparer);

    public static Schema Project(this Schema schema, IEnumerable<int> columns) =>
        new(columns.Select(schema.GetFieldByIndex), metadata: null);

    /// <summary>Whether both have the same names and types in the same order.</summary>
    public static bool SameAs(this Schema schema, Schema other) =>
        ReferenceEquals(schema, other)
        || (
            schema.FieldsList.Count == other.FieldsList.Count
            && schema.FieldsList.Zip(other.FieldsList, IsSameColumn).All(isSame => isSame)
        );

    private static bool IsSameColumn(Field left, Field right) =>
        left.Name == right.Name && left.DataType.DeltaName() == right.DataType.DeltaName();
}
