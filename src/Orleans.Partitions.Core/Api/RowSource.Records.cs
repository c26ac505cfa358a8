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
    /// Objects as rows, with a column for each public property. <c>[Column("name")]</c> renames one and <c>[NotMapped]</c>
    /// leaves it out. Times are cut to whole microseconds. A sequence that is not a collection is enumerated once.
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

    /// <summary>The remaining rows of a reader's current result. The reader stays yours: keep it open until the rows have been read.</summary>
    /// <exception cref="InvalidInputException">A column has a type that a table cannot hold.</exception>
    public static RowSource From(DbDataReader reader)
    {
        ArgumentNullException.ThrowIfNull(reader);
        return new ObjectSource(new DataReaderRows(reader));
    }

    /// <summary>
    /// Reads the rows in order as objects. Each constructor parameter and settable property takes the column of its name,
    /// in any letter case, and other columns are ignored.
    /// </summary>
    /// <exception cref="InvalidInputException">A column is missing, or has a value that its property cannot hold.</exception>
    public async IAsyncEnumerable<T> ReadRecordsAsync<T>(
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        var codec = Codecs.OfRecord<T>();
        int[] columns = [.. codec.ReadColumns.Select(Schema.Require).Distinct()];
        var type =
            columns.Length > 0
                ? new StructType(Schema.Project(columns).FieldsList)
                : throw new InvalidInputException(
                    $"{typeof(T).Name} has no property that can be set, so it would take nothing from a row. Give it setters or a constructor."
                );
        await foreach (
            var batch in ScanAsync(new ScanOptions { Columns = columns }, cancellationToken).ConfigureAwait(false)
        )
        {
            T[] records;
            using (batch)
            {
                records = codec.Decode(
                    new ArrayData(
                        type,
                        batch.Length,
                        0,
                        0,
                        [ArrowBuffer.Empty],
                        [.. batch.Arrays.Select(array => array.Data)]
                    ),
                    name: ""
                );
            }

            foreach (var record in records)
            {
                yield return record;
            }
        }
    }
}
