using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>One table's part in work by key.</summary>
/// <param name="Table">The table.</param>
/// <param name="Columns">The positions in the table of the columns that are read.</param>
/// <param name="Keys">The positions of the keys among those.</param>
internal sealed record Side(QueryTable Table, int[] Columns, int[] Keys)
{
    /// <summary>The columns with the keys in wider types, where the other side's call for that.</summary>
    public Schema? Widened { get; init; }

    public bool KeepDictionaries { get; init; }

    public Schema Schema => Widened ?? Table.Schema.Project(Columns);

    public static Side Whole(QueryTable table, IEnumerable<int> keys) =>
        new(table, [.. Enumerable.Range(0, table.Schema.FieldsList.Count)], [.. keys]);

    public Operator Read(IEnumerable<DataFile> files)
    {
        var scan = Table.Scan(files, Columns) with { KeepDictionaries = KeepDictionaries };
        return Widened is null ? scan : new Widen(scan, Widened);
    }

    /// <summary>
    /// Which of the keys each of the scheme's columns is. Null unless the layout can bring equal keys together: the keys
    /// must cover the scheme's columns in their own types, and any pending rows must be routable.
    /// </summary>
    public int[]? SchemeKeys()
    {
        var scheme = Table.Layout.Scheme;
        int[] found = [.. scheme.Columns.Select(column => System.Array.FindIndex(Keys, key => Columns[key] == column))];
        return
            scheme.KeyDecidesCell
            && !found.Contains(-1)
            && (Table.Router is not null || Table.Pending.Count == 0)
            && found
                .Select(key => Schema.GetFieldByIndex(Keys[key]).DataType.DeltaName())
                .SequenceEqual(scheme.KeyTypes.Select(type => type.DeltaName()))
            ? found
            : null;
    }
}
