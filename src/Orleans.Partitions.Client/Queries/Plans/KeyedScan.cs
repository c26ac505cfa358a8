using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>How a query reads one table, and the keys by which it joins, groups or sorts the rows.</summary>
/// <param name="Table">The table.</param>
/// <param name="Columns">The positions in the table of the columns that are read.</param>
/// <param name="Keys">The positions of the keys among the columns that are read.</param>
internal sealed record KeyedScan(QueryTable Table, int[] Columns, int[] Keys)
{
    /// <summary>
    /// The columns that are read, with the keys widened to hold the other table's keys too. Null if no key needs that.
    /// </summary>
    public Schema? WidenedSchema { get; init; }

    public bool KeepDictionaries { get; init; }

    public Schema Schema => WidenedSchema ?? Table.Schema.Project(Columns);

    /// <summary>The positions of the keys in the table.</summary>
    public IEnumerable<int> KeyColumns => Keys.Select(key => Columns[key]);

    /// <summary>A scan of some columns, among which are the keys. Both are given by position in the table.</summary>
    public static KeyedScan Of(QueryTable table, int[] columns, IEnumerable<int> keyColumns) =>
        new(table, columns, [.. keyColumns.Select(column => System.Array.IndexOf(columns, column))]);

    public static KeyedScan OfAllColumns(QueryTable table, IEnumerable<int> keys) =>
        new(table, table.AllColumns, [.. keys]);

    public Operator Read(IEnumerable<DataFile> files)
    {
        var scan = Table.Scan(files, Columns) with { KeepDictionaries = KeepDictionaries };
        return WidenedSchema is null ? scan : new Widen(scan, WidenedSchema);
    }

    /// <summary>
    /// For each column of the table's scheme, its index in <see cref="Keys"/>. Null unless the table's layout already
    /// brings equal keys together. For that, the keys must include all the scheme's columns with their types unchanged,
    /// and it must be possible to route any pending rows.
    /// </summary>
    public int[]? FindSchemeKeys() => FindKeysOf(Table.Layout.Scheme);

    /// <summary>As <see cref="FindSchemeKeys"/>, for the table's scheme or one level of it.</summary>
    public int[]? FindKeysOf(Scheme scheme)
    {
        int[] found = [.. scheme.Columns.Select(column => System.Array.FindIndex(Keys, key => Columns[key] == column))];
        var canRoutePending = Table.Router is not null || Table.Pending.Count == 0;
        if (!scheme.KeyDecidesCell || found.Contains(-1) || !canRoutePending)
        {
            return null;
        }

        // A key that has been widened would not hash or encode as the scheme's column does.
        var keyTypes = found.Select(key => Schema.GetFieldByIndex(Keys[key]).DataType.DeltaName());
        return keyTypes.SequenceEqual(scheme.KeyTypes.Select(type => type.DeltaName())) ? found : null;
    }
}
