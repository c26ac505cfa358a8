using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Storage.Writing;
using ParquetSharp;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>
/// Maps one data file's physical schema to the table's. The two differ when the table has gained, lost, renamed or
/// widened columns or fields since the file was written, and when another writer chose other types or another order.
/// <see cref="LogicalNames"/> matches them. A column that the file lacks is null, and a partition column has the value
/// that the log gives the file.
/// </summary>
/// <param name="file">The file.</param>
/// <param name="table">All the table's columns.</param>
/// <param name="wanted">Those that the scan returns.</param>
/// <param name="keepDictionaries">Whether text may stay dictionary-encoded.</param>
internal sealed class SchemaMapping(DataFile file, Schema table, Schema wanted, bool keepDictionaries)
{
    private readonly bool _isStoredPlainly = table.IsStoredPlainly();

    /// <summary>Names the columns to decode from the file.</summary>
    public Schema ColumnsToRead => wanted;

    /// <summary>The file's footer, with the table's names for its columns.</summary>
    public ParquetFooter InTableNames(ParquetFooter footer) =>
        _isStoredPlainly ? footer : footer with { Schema = LogicalNames.Of(footer.Schema, table) };

    /// <summary>
    /// Gives a function that turns a batch decoded with that physical schema into the wanted columns. The result takes
    /// over the batch. A value that does not fit the table's type is an <see cref="InvalidDataException"/>.
    /// </summary>
    public Func<RecordBatch, RecordBatch> RowsFrom(Schema physical)
    {
        var result = wanted.Logical();
        var stored = Enumerable
            .Range(0, wanted.FieldsList.Count)
            .Where(column => !wanted[column].IsPartitionColumn())
            .ToList();
        var isAllStored = stored.Count == wanted.FieldsList.Count;
        var converter = new BatchConverter(physical, isAllStored ? result : result.Project(stored))
        {
            Trusted = !file.IsForeign,
            TruncateNanoseconds = true,
            DropsUnknownFields = true,
            KeepDictionaries = keepDictionaries,
        };
        if (isAllStored)
        {
            return batch => converter.Convert(batch, owner: batch, Refuse);
        }

        var values = wanted
            .FieldsList.Select(field => field.IsPartitionColumn() ? PartitionValues.Of(file, field) : null)
            .ToList();
        return batch => WithPartitionValues(converter.Convert(batch, owner: batch, Refuse), values, result);
    }

    /// <summary>
    /// Gives a function from a row group of that footer to the statistics of each of the table's columns.
    /// </summary>
    /// <param name="footer">The footer.</param>
    /// <param name="names">The schema that <see cref="InTableNames"/> gave.</param>
    public Func<RowGroupMetaData, ColumnStatistics[]> StatisticsFrom(FileMetaData footer, Schema names)
    {
        // A footer's bounds leave NaN out. The log gives a float column a maximum only if the file holds no NaN.
        var logged = FileStatistics.Of(file, table);
        var statistics = new ParquetStatistics(
            footer,
            table,
            column => logged[column].Max is null,
            _isStoredPlainly ? null : names
        );
        var partitionColumns = table.PartitionColumns();
        return group =>
        {
            var columns = file.IsForeign ? WithoutNullCounts(statistics.Of(group)) : statistics.Of(group);
            foreach (var column in partitionColumns)
            {
                columns[column] = logged[column];
            }

            return columns;
        };
    }

    /// <summary>Puts each value, repeated for every row, between the stored columns.</summary>
    private OwnedBatch WithPartitionValues(RecordBatch stored, List<IArrowArray?> values, Schema schema)
    {
        var next = 0;
        var columns = values.ConvertAll(value =>
            value is null ? stored.Column(next++) : Arrays.Repeat(value, stored.Length, keepDictionaries)
        );
        return new OwnedBatch(schema, columns, stored.Length, owner: stored);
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
