using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>Gives .NET values as batches. A .NET decimal or time has no fixed scale or zone, so on an append it takes the table's.</summary>
internal sealed class ObjectSource : RowSource
{
    private const int FirstBatchRows = 128;

    private readonly IObjectRows _rows;
    private readonly StructType _type;

    public ObjectSource(IObjectRows rows, StructType? table = null)
    {
        (_rows, _type) = (rows, rows.TypeFor(table));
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
            // How large a row is shows only once some are encoded.
            batchRows = (int)
                Math.Clamp(RowSizes.BatchBytes * (long)rows.Length / (Arrays.Bytes(rows) + 1), 1, RowSizes.BatchRows);
            yield return new OwnedBatch(
                schema,
                columns.Select(column => ArrowArrayFactory.BuildArray(rows.Children[column])),
                rows.Length,
                owner: null
            );
        }
    }
}
