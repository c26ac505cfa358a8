using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Writing;
using ParquetSharp;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>
/// Maps one data file's physical schema to the table's. The two differ when the table has gained columns or fields
/// since the file was written, and when another writer chose other types, another order or another case for the names.
/// Columns are matched by name without regard to case, and one that the file lacks is null.
/// </summary>
/// <param name="file">The file.</param>
/// <param name="table">All the table's columns.</param>
/// <param name="wanted">Those that the scan returns.</param>
/// <param name="keepDictionaries">Whether text may stay dictionary-encoded.</param>
internal sealed class SchemaMapping(DataFile file, Schema table, Schema wanted, bool keepDictionaries)
{
    /// <summary>Names the columns to decode from the file.</summary>
    public Schema ColumnsToRead => wanted;

    /// <summary>
    /// Gives a function that turns a batch decoded with that physical schema into the wanted columns. The result takes
    /// over the batch. A value that does not fit the table's type is an <see cref="InvalidDataException"/>.
    /// </summary>
    public Func<RecordBatch, RecordBatch> RowsFrom(Schema physical)
    {
        var converter = new BatchConverter(physical, wanted)
        {
            Trusted = !file.IsForeign,
            KeepDictionaries = keepDictionaries,
        };
        return batch => converter.Convert(batch, owner: batch, Refuse);
    }

    /// <summary>
    /// Gives a function from a row group of that footer to the statistics of each of the table's columns.
    /// </summary>
    public Func<RowGroupMetaData, ColumnStatistics[]> StatisticsFrom(FileMetaData footer)
    {
        // A footer's bounds leave NaN out. The log gives a float column a maximum only if the file holds no NaN.
        var logged = FileStatistics.Of(file, table);
        var statistics = new ParquetStatistics(footer, table, column => logged[column].Max is null);
        return file.IsForeign ? group => WithoutNullCounts(statistics.Of(group)) : statistics.Of;
    }

    // Another writer may have left the count of nulls out, and the decoder then reports it as zero.
    private static ColumnStatistics[] WithoutNullCounts(ColumnStatistics[] columns) =>
        [
            .. columns.Select(column =>
                column with
                {
                    Nulls = null,
                    Fields = column.Fields is { } fields ? WithoutNullCounts(fields) : null,
                }
            ),
        ];

    private static void Refuse(ValueFault fault) =>
        throw new InvalidDataException($"column '{fault.Column}' holds a value that its type cannot");
}
