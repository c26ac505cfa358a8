using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Table;

/// <summary>An order of the rows in a data file, bound to a table's columns.</summary>
internal sealed class SortOrder(IReadOnlyList<SortKey> keys, Schema schema)
{
    private const string Ascending = ":asc";
    private const string Descending = ":desc";

    public IReadOnlyList<SortKey> Keys => keys;

    /// <summary>
    /// The order as <see cref="DataFile.SortedBy"/> records it: <c>origin:asc,date:desc</c>. The names are physical, so
    /// the text stays true when a column is renamed.
    /// </summary>
    public string Text { get; } =
        CommaList.Join(
            keys.Select(key => schema[key.Column].PhysicalName() + (key.Descending ? Descending : Ascending))
        );

    /// <summary>
    /// The order of a layout's files. Null if it has none, or if another writer has taken away one of its columns.
    /// </summary>
    public static SortOrder? Of(Layout layout)
    {
        try
        {
            return Bind(layout.Options.SortBy, layout.Scheme.Schema);
        }
        catch (PartitionsException)
        {
            return null;
        }
    }

    /// <summary>The order that a user names, or null for none. It refuses columns that cannot be keys.</summary>
    public static SortOrder? Bind(IReadOnlyList<string>? sortBy, Schema schema)
    {
        if (sortBy is null or [])
        {
            return null;
        }

        SortKey[] keys = [.. sortBy.Select(key => SortKey.Parse(key, schema))];
        schema.RequireDistinct([.. keys.Select(key => key.Column)]);
        return new SortOrder(keys, schema);
    }

    /// <summary>Reads <see cref="Text"/>. Null if there is none, or if the columns no longer fit it.</summary>
    public static SortOrder? Parse(string? text, Schema schema)
    {
        if (text is null)
        {
            return null;
        }

        var names = schema.FieldsList.Select(field => field.PhysicalName()).ToList();
        SortKey[] keys = [.. CommaList.Split(text).Select(ParseKey)];
        var fits = keys.All(key => key.Column >= 0 && KeyEncoder.Supports(schema[key.Column].DataType));
        return fits ? new SortOrder(keys, schema) : null;

        SortKey ParseKey(string key)
        {
            var name = key[..Math.Max(0, key.LastIndexOf(':'))];
            var column = names.FindIndex(physical => Columns.NameComparer.Equals(physical, name));
            return new SortKey(column, key.EndsWith(Descending, StringComparison.Ordinal));
        }
    }

    /// <summary>Whether we wrote the file in this order, or in a longer one that starts with it.</summary>
    public bool HoldsFor(DataFile file) =>
        file is { IsForeign: false, SortedBy: { } recorded }
        && recorded.StartsWith(Text, StringComparison.Ordinal)
        && (recorded.Length == Text.Length || recorded[Text.Length] == ',');
}
