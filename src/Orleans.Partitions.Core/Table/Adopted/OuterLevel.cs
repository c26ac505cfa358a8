using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Table.Adopted;

/// <summary>
/// Delta's partition columns. A file holds one value of them, so they are always the first level of the table's scheme,
/// as <c>value</c>, and any other scheme goes inside.
/// </summary>
internal static class OuterLevel
{
    /// <summary>The partition columns, the outermost folder's first.</summary>
    public static Field[] FieldsOf(Schema schema) => [.. schema.PartitionColumns().Select(schema.GetFieldByIndex)];

    public static bool HasPartitionColumns(this Schema schema) =>
        schema.FieldsList.Any(field => field.IsPartitionColumn());

    /// <summary>The first level, spelt as in <see cref="LayoutOptions.By"/>. Null if there are none.</summary>
    public static string? SchemeOf(Schema schema) => schema.HasPartitionColumns() ? $"value:{Names(schema)}" : null;

    /// <summary>The names, as a list for a scheme or a message.</summary>
    public static string Names(Schema schema) => new SchemeKey(schema, schema.PartitionColumns()).Text;

    /// <summary>Whether each cell of the scheme holds one value of the partition columns, if there are any.</summary>
    public static bool IsKeptBy(Scheme scheme) =>
        SchemeOf(scheme.Schema) is not { } needed || (scheme.Text == needed && !scheme.IsCoalesced);

    /// <summary>The options with the scheme that they name, if any, put inside the partition columns.</summary>
    public static LayoutOptions Around(LayoutOptions options, Schema schema)
    {
        if (SchemeOf(schema) is not { } outer || options.By is null)
        {
            return options;
        }

        if (SchemeCatalog.IsNone(options.By) || DividesAlike(options.By, schema))
        {
            return options with { By = outer };
        }

        if (
            SchemeCatalog.KindOf(options).CanBeInner && (options.ThenBy is null || SchemeCatalog.IsNone(options.ThenBy))
        )
        {
            return options with { By = outer, ThenBy = options.By };
        }

        var asked = options.ThenBy is null ? options.By : $"{options.By} then {options.ThenBy}";
        throw new InvalidOptionException(
            $"The table's partition columns, {Names(schema)}, stay its first level, and {asked} cannot go inside them. "
                + "Leave --by out, or name one of hash, range, round-robin, a spatial scheme or a custom one."
        );
    }

    /// <summary>Whether the scheme would give each value of the partition columns a cell of its own.</summary>
    private static bool DividesAlike(string by, Schema schema)
    {
        var options = new LayoutOptions { By = by };
        if (!SchemeCatalog.KindOf(options).CanBeOuter)
        {
            return false;
        }

        var scheme = SchemeCatalog.Create(options, schema);
        var hasCellPerKey = scheme.HasCellPerKey || scheme is { Name: "day", KeyTypes: [Date32Type] };
        return hasCellPerKey && scheme.Columns.ToHashSet().SetEquals(schema.PartitionColumns());
    }
}
