using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Casting;
using Orleans.Partitions.Kernels;
using Orleans.Partitions.Memory;
using Orleans.Partitions.Schemas;
using Orleans.Partitions.Sources;

namespace Orleans.Partitions.Records;

/// <summary>Rows that arrive as .NET values.</summary>
internal interface IObjectRows
{
    /// <summary>Their number, if they stay in memory and so can be read again.</summary>
    long? Count { get; }

    /// <summary>Their columns, in the types that suit a table with the given ones, if there is one.</summary>
    StructType TypeFor(StructType? table);

    /// <summary>The rows as struct arrays of that type, each as long as <paramref name="batchRows"/> then says.</summary>
    IAsyncEnumerable<ArrayData> ReadAsync(StructType type, Func<int> batchRows, CancellationToken cancellationToken);
}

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
        Scan scan,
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
