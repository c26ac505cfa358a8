using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>The rows of a caller's batches, converted from any Arrow types to table types.</summary>
internal sealed class ArrowSource : RowSource
{
    private readonly Schema _declared;
    private readonly IAsyncEnumerable<RecordBatch> _batches;

    /// <param name="schema">What the caller says that the batches hold.</param>
    /// <param name="batches">The batches.</param>
    /// <param name="heldRows">Their number of rows if they all stay in memory, or null if they are a stream.</param>
    public ArrowSource(Schema schema, IAsyncEnumerable<RecordBatch> batches, long? heldRows)
    {
        _declared = schema;
        _batches = batches;
        RowCount = heldRows;
        LooseSchema = TableTypes.Map(schema);
        Schema = TableTypes.ResolveNullTypes(LooseSchema);
    }

    public override Schema Schema { get; }

    public override long? RowCount { get; }

    internal override Schema LooseSchema { get; }

    internal override bool IsReplayable => RowCount is not null;

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var wanted = scan.Columns is null ? Schema : Schema.Project(scan.Columns);
        var seen = _declared;
        var converter = new BatchConverter(_declared, wanted);
        var row = 0L;
        await foreach (var batch in _batches.WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            if (!ReferenceEquals(batch.Schema, seen))
            {
                // A batch may have a schema of its own, as long as that fits the declared one.
                SchemaMatching.Bind(TableTypes.Map(batch.Schema), Schema, mergeSchema: false);
                seen = batch.Schema;
                converter = new BatchConverter(seen, wanted);
            }

            RequireWellFormed(batch);
            foreach (var slice in InputSlices.Of(batch, owner: null))
            {
                cancellationToken.ThrowIfCancellationRequested();
                var converted = converter.Convert(slice, owner: null, fault =>
                    throw fault.ToException(file: null, row)
                );
                row += slice.Length;

                // A stream's producer may reuse a batch's memory as soon as the next batch is asked for.
                yield return IsReplayable ? converted : Copy(converted);
            }
        }
    }

    private static void RequireWellFormed(RecordBatch batch)
    {
        foreach (var (column, field) in batch.Schema.FieldsList.Index())
        {
            var array = column < batch.ColumnCount ? batch.Column(column) : null;
            if (array?.Length != batch.Length || array.Data.DataType.TypeId != field.DataType.TypeId)
            {
                throw new InvalidInputException(
                    $"Column '{field.Name}' of a batch is not the {batch.Length} values "
                        + $"of type {field.DataType.Name} that the batch says it is. Correct the batch."
                );
            }
        }
    }

    private static RecordBatch Copy(RecordBatch batch)
    {
        using (batch)
        {
            return Concat.Pooled(batch.Schema, [batch]);
        }
    }
}
