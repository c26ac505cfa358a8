using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>
/// Gives .NET values as batches. A .NET decimal has no fixed scale and a DateTime no fixed zone, so on an append they
/// take those of the table's column.
/// </summary>
internal sealed class ObjectSource : RowSource
{
    private const int FirstBatchRows = 128;

    private readonly IObjectRows _rows;
    private readonly StructType _type;

    public ObjectSource(IObjectRows rows, StructType? table = null)
    {
        _rows = rows;
        _type = rows.TypeFor(table);
        Schema = TableTypes.Of(new Schema(_type.Fields, metadata: null));
    }

    public override Schema Schema { get; }

    public override long? RowCount => _rows.Count;

    internal override bool IsReplayable => _rows.Count is not null;

    internal override RowSource Bind(Schema table, bool mergeSchema)
    {
        var suited = Schema.SameAs(table) ? this : new ObjectSource(_rows, new StructType(table.FieldsList));
        return suited.Schema.SameAs(table)
            ? suited
            : new BoundSource(suited, SchemaMatching.Bind(suited.Schema, table, mergeSchema));
    }

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var columns = scan.Columns ?? Arrays.Sequence(Schema.FieldsList.Count);
        var schema = scan.Columns is null ? Schema : Schema.Project(columns);
        var batchRows = FirstBatchRows;
        await foreach (var rows in _rows.ReadAsync(_type, () => batchRows, cancellationToken).ConfigureAwait(false))
        {
            // The size of a row is known only once some are encoded, so each batch sets the length of the next.
            var fitting = RowSizes.BatchBytes * (long)rows.Length / (Arrays.Bytes(rows) + 1);
            batchRows = (int)Math.Clamp(fitting, 1, RowSizes.BatchRows);
            var arrays = columns.Select(column => ArrowArrayFactory.BuildArray(rows.Children[column]));
            yield return new OwnedBatch(schema, arrays, rows.Length, owner: null);
        }
    }
}
