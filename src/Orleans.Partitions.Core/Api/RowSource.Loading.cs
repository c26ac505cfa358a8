using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions;

public abstract partial class RowSource
{
    /// <summary>
    /// <see cref="Schema"/>, but with the null type where a column's type is unknown and so fits any table's.
    /// </summary>
    internal virtual Schema LooseSchema => Schema;

    /// <summary>The rows of one batch, which stays yours: keep it until the rows have been read.</summary>
    /// <exception cref="InvalidInputException">A column has a type that a table cannot hold.</exception>
    public static RowSource From(RecordBatch batch)
    {
        ArgumentNullException.ThrowIfNull(batch);
        return From(batch.Schema, [batch]);
    }

    /// <summary>
    /// The rows of some batches, which stay yours. Those of a collection are read in place. Any other sequence is
    /// enumerated once, and each batch is copied before the next is asked for.
    /// </summary>
    /// <exception cref="InvalidInputException">A column has a type that a table cannot hold.</exception>
    public static RowSource From(Schema schema, IEnumerable<RecordBatch> batches)
    {
        ArgumentNullException.ThrowIfNull(schema);
        ArgumentNullException.ThrowIfNull(batches);
        return new ArrowSource(
            schema,
            batches.ToAsyncEnumerable(),
            (batches as IReadOnlyCollection<RecordBatch>)?.Sum(batch => (long)batch.Length)
        );
    }

    /// <summary>
    /// The rows of a stream of batches, which stay yours. It is enumerated once, and each batch is copied before the
    /// next is asked for.
    /// </summary>
    /// <exception cref="InvalidInputException">A column has a type that a table cannot hold.</exception>
    public static RowSource From(Schema schema, IAsyncEnumerable<RecordBatch> batches)
    {
        ArgumentNullException.ThrowIfNull(schema);
        ArgumentNullException.ThrowIfNull(batches);
        return new ArrowSource(schema, batches, heldRows: null);
    }

    /// <summary>
    /// These rows as an append to a table has them: in its columns and types, then any new columns that may be added.
    /// </summary>
    internal virtual RowSource Bind(Schema table, bool mergeSchema) =>
        Schema.SameAs(table) ? this : new BoundSource(this, SchemaMatching.Bind(LooseSchema, table, mergeSchema));

    /// <summary>
    /// This source if it can be read again, or else a copy of its rows in a temporary file, which the caller disposes
    /// of.
    /// </summary>
    internal virtual async Task<RowSource> ReplayableAsync(CancellationToken cancellationToken) =>
        IsReplayable ? this : await SpooledSource.CopyAsync(this, cancellationToken).ConfigureAwait(false);

    /// <summary>The rows have been read and are about to be committed.</summary>
    internal virtual Task CompleteAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>
    /// The least and greatest value of a number column, nulls and NaN aside, when metadata tells them exactly.
    /// </summary>
    internal virtual (double Min, double Max)? ExactBounds(int column) => null;
}
