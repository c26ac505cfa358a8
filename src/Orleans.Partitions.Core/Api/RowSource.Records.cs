using System.Data.Common;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Records;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions;

public abstract partial class RowSource
{
    /// <summary>
    /// Objects as rows, with a column for each public property and field. <c>[Column("name")]</c> renames one and
    /// <c>[NotMapped]</c> leaves it out. Times are cut to whole microseconds. A sequence that is not a collection is
    /// enumerated once.
    /// </summary>
    /// <exception cref="InvalidInputException">A property has a type that a table cannot hold.</exception>
    public static RowSource FromRecords<T>(IEnumerable<T> records)
    {
        ArgumentNullException.ThrowIfNull(records);
        return new ObjectSource(
            new RecordRows<T>(records.ToAsyncEnumerable(), (records as IReadOnlyCollection<T>)?.Count)
        );
    }

    /// <inheritdoc cref="FromRecords{T}(IEnumerable{T})"/>
    public static RowSource FromRecords<T>(IAsyncEnumerable<T> records)
    {
        ArgumentNullException.ThrowIfNull(records);
        return new ObjectSource(new RecordRows<T>(records, count: null));
    }

    /// <summary>
    /// The remaining rows of a reader's current result. The reader stays yours: keep it open until the rows have been
    /// read.
    /// </summary>
    /// <exception cref="InvalidInputException">A column has a type that a table cannot hold.</exception>
    public static RowSource From(DbDataReader reader)
    {
        ArgumentNullException.ThrowIfNull(reader);
        return new ObjectSource(new DataReaderRows(reader));
    }

    /// <summary>
    /// Reads the rows in order as objects. Each public property and field takes the column of its name, in any letter
    /// case, and other columns are ignored. A member that is nullable or has a default value needs no column.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// A column is missing, or has a value that its member cannot hold or cannot be given.
    /// </exception>
    public async IAsyncEnumerable<T> ReadRecordsAsync<T>(
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        var reader = Codecs.OfRecord<T>().Reader;
        var scan = new ScanOptions { Columns = reader.ColumnsIn(Schema) };
        var columns = Schema.Project(scan.Columns);
        var type = new StructType(columns.FieldsList);
        await foreach (var batch in ScanAsync(scan, cancellationToken).ConfigureAwait(false))
        {
            T[] records;
            using (batch)
            {
                ArrayData[] children = [.. batch.Arrays.Select(array => array.Data)];
                var rows = new ArrayData(type, batch.Length, nullCount: 0, offset: 0, [ArrowBuffer.Empty], children);
                records = reader.Read(rows, columns, name: "");
            }

            foreach (var record in records)
            {
                yield return record;
            }
        }
    }
}
