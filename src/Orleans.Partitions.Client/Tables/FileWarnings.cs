using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Tables;

/// <summary>What an engine gets wrong if it reads a table's files as plain Parquet.</summary>
internal static class FileWarnings
{
    public static IEnumerable<string> Of(Schema table)
    {
        if (table.HasColumnMapping())
        {
            yield return "The table has column mapping, so its files may hold columns under other names, and columns "
                + "that have been dropped. Use a Delta reader, or export.";
        }

        if (table.PartitionColumns() is [_, ..] columns)
        {
            var names = CommaList.Join(columns.Select(column => table[column].Name));
            yield return $"The values of the partition columns ({names}) are in the log, and not in the files.";
        }
    }
}
