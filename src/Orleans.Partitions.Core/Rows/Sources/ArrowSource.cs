using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>A caller's batches, of any Arrow types.</summary>
internal sealed class ArrowSource : RowSource
{
    private readonly Schema _declared;
    private readonly IAsyncEnumerable<RecordBatch> _batches;

    /// <param name="schema">What the caller says that the batches hold.</param>
    /// <param name="batches">The batches.</param>
    /// <param name="heldRows">Their rows, if they all stay in memory. Null if each lasts only until the next.</param>
    public ArrowSource(Schema schema, IAsyncEnumerable<RecordBatch> batches, long? heldRows)
    {
        (_declared, _batches, RowCount) = (schema, batches, heldRows);
        LooseSchema = TableTypes.Map(schema);
        Schema = TableTypes.Settle(LooseSchema);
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
        var (seen, converter) = (_declared, new BatchConverter(_declared, wanted));
        var row = 0L;
        await foreach (var batch in _batches.WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            if (!ReferenceEquals(batch.Schema, seen))
            {
                SchemaMatching.Bind(TableTypes.Map(batch.Schema), Schema, mergeSchema: false);
                (seen, converter) = (batch.Schema, new BatchConverter(batch.Schema, wanted));
            }

            RequireWellFormed(batch);
            foreach (var slice in Slices.Of(batch, owner: null))
            {
                cancellationToken.ThrowIfCancellationRequested();
                var converted = converter.Convert(slice, owner: null, fault =>
                    throw fault.ToException(file: null, row)
                );
                row += slice.Length;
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
                    $"Column '{field.Name}' of a batch is not the {batch.Length} values of type {field.DataType.Name} that the batch says it is. Correct the batch."
                );
            }
        }
    }

    private static OwnedBatch Copy(RecordBatch batch)
    {
        using (batch)
        {
            var arena = new Arena();
            return new OwnedBatch(
                batch.Schema,
                Concat.Batches(batch.Schema, [batch], arena).Arrays,
                batch.Length,
                arena
            );
        }
    }
}
