using System.Collections.ObjectModel;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Client.Tables;

/// <summary>Works out what the column options of an alteration make of a table, and what that costs.</summary>
internal static class ColumnAlterations
{
    private const string MappingCost =
        "Column mapping is now on. A Delta reader or writer that lacks it refuses the table: Spark before Delta 1.2, "
        + "and older releases of delta-rs and Polars. An engine that is given the Parquet files, and not the table, "
        + "sees the old names and the dropped columns.";

    private const string PartitionCost = "With column mapping, DuckDB 1.5.5 reads partition columns as null.";

    private const string TimestampNtzCost =
        "With a timestamp_ntz column, the table's Delta protocol is reader 3 and writer 7, for good. "
        + "A Delta reader or writer that lacks the feature timestampNtz refuses the table.";

    private const string StreamCost =
        "A Spark stream that reads the table stops at this version, unless it has a schemaTrackingLocation.";

    /// <summary>The change of columns that the options ask for, or null if they ask for none.</summary>
    public static ColumnChange? Of(AlterOptions options, TableHead table)
    {
        var types = new DeclaredTypes("--add-column");
        var edits = new ColumnEdits(
            options.DropColumns ?? [],
            options.RenameColumns ?? ReadOnlyDictionary<string, string>.Empty,
            [.. (options.AddColumns ?? []).SelectMany(types.Fields)]
        );
        if (options.AddColumns?.Any(string.IsNullOrWhiteSpace) == true)
        {
            throw new InvalidOptionException("A new column needs a name and a type, such as note:string.");
        }

        return edits is { Drops.Count: 0, Renames.Count: 0, Adds.Count: 0 }
            ? null
            : new ColumnChange(table.Schema, edits.ApplyTo(table.Schema, table.LastColumnId));
    }

    /// <summary>A sentence for each kind of reader that the change shuts out or stops.</summary>
    public static IEnumerable<string> Costs(AlterOptions options, ColumnChange change)
    {
        if (change.After.HasColumnMapping() && !change.Before.HasColumnMapping())
        {
            yield return MappingCost;
            if (change.After.PartitionColumns().Length > 0)
            {
                yield return PartitionCost;
            }
        }

        if (change.After.HasTimestampNtz() && !change.Before.HasTimestampNtz())
        {
            yield return TimestampNtzCost;
        }

        if (options is { DropColumns.Count: > 0 } or { RenameColumns.Count: > 0 })
        {
            yield return StreamCost;
        }
    }
}
