using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Some columns of the wanted rows of some data files, in order.</summary>
[GenerateSerializer, Immutable, Alias("partitions.file-scan")]
internal sealed record FileScan(TableKey Table, Schema TableSchema, DataFile[] Files, int[] Columns, RowFilter Filter)
    : Operator
{
    /// <summary>Lets string columns come as dictionaries, for a consumer that can take them.</summary>
    [Id(0)]
    public bool KeepDictionaries { get; init; }

    public override Schema Schema => TableSchema.Project(Columns);

    public override IEnumerable<Operator> Inputs => [];

    public override bool IsRepeatable => true;

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken) =>
        Files.Length == 0 ? AsyncEnumerable.Empty<RecordBatch>()
        : Filter.Bind(TableSchema) is { } predicate ? FilterAsync(context, predicate, cancellationToken)
        : Columns.Length == 0 ? CountsAsync()
        : context.ScanAsync(
            Table,
            TableSchema,
            Files,
            new ScanOptions { Columns = Columns, KeepDictionaries = KeepDictionaries },
            wanted: null,
            cancellationToken
        );

    // With no column to read, the log tells how many rows there are.
    private IAsyncEnumerable<RecordBatch> CountsAsync()
    {
        var (schema, rows) = (Schema, Files.Sum(file => file.Rows));
        return Enumerable
            .Range(0, (int)((rows + RowSizes.BatchRows - 1) / RowSizes.BatchRows))
            .Select(batch => new RecordBatch(
                schema,
                [],
                (int)Math.Min(RowSizes.BatchRows, rows - ((long)batch * RowSizes.BatchRows))
            ))
            .ToAsyncEnumerable();
    }

    private async IAsyncEnumerable<RecordBatch> FilterAsync(
        ITaskContext context,
        Predicate predicate,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var schema = Schema;
        int[] read = [.. Columns.Union(predicate.Columns)];
        var scan = new ScanOptions { Columns = read, KeepDictionaries = true };
        await foreach (
            var batch in context
                .ScanAsync(Table, TableSchema, Files, scan, predicate.MayMatch, cancellationToken)
                .ConfigureAwait(false)
        )
        {
            using var owned = batch;
            using var scratch = new Arena();
            var rows = scratch.Rent(batch.Length * sizeof(int));
            var count = predicate.Select(
                column => batch.Column(System.Array.IndexOf(read, column)).Data,
                batch.Length,
                rows.As<int>()
            );
            var wanted = new OwnedBatch(schema, batch.Arrays.Take(Columns.Length), batch.Length, owner: null);
            if (count > 0)
            {
                yield return Take.Pooled(wanted, rows.As<int>()[..count]);
            }
        }
    }
}
