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

/// <summary>Reads data files in order, and returns some columns of the rows that pass a filter.</summary>
[GenerateSerializer, Immutable, Alias("partitions.file-scan")]
internal sealed record FileScan(TableKey Table, Schema TableSchema, DataFile[] Files, int[] Columns, RowFilter Filter)
    : Operator
{
    /// <summary>Lets string columns come as dictionaries, for a consumer that can take them.</summary>
    [Id(0)]
    public bool KeepDictionaries { get; init; }

    /// <summary>Reads ahead as little as it can, for a consumer that has many scans open or may soon stop.</summary>
    [Id(1)]
    public bool SavesMemory { get; init; }

    public override Schema Schema => TableSchema.Project(Columns).Logical();

    public override IEnumerable<Operator> Inputs => [];

    public override bool IsRepeatable => true;

    private ScanOptions BaseOptions => SavesMemory ? new ScanOptions { ReadAheadBytes = 0 } : ScanOptions.All;

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        if (Files.Length == 0)
        {
            return AsyncEnumerable.Empty<RecordBatch>();
        }

        if (Filter.Bind(TableSchema) is { } predicate)
        {
            return FilterAsync(context, predicate, cancellationToken);
        }

        if (Columns.Length == 0)
        {
            return BatchesWithoutColumns().ToAsyncEnumerable();
        }

        var scan = BaseOptions with { Columns = Columns, KeepDictionaries = KeepDictionaries };
        return context.ScanAsync(Table, TableSchema, Files, scan, rowGroupFilter: null, cancellationToken);
    }

    // With no column to read, no file is opened: the log tells how many rows there are.
    private IEnumerable<RecordBatch> BatchesWithoutColumns()
    {
        var schema = Schema;
        for (var left = Files.Sum(file => file.Rows); left > 0; left -= RowSizes.BatchRows)
        {
            yield return new RecordBatch(schema, [], (int)Math.Min(RowSizes.BatchRows, left));
        }
    }

    private async IAsyncEnumerable<RecordBatch> FilterAsync(
        ITaskContext context,
        Predicate predicate,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var schema = Schema;

        // The columns that only the filter needs come last, and are dropped after it.
        int[] read = [.. Columns.Union(predicate.Columns)];
        var scan = BaseOptions with { Columns = read, KeepDictionaries = true };
        var batches = context.ScanAsync(Table, TableSchema, Files, scan, predicate.MayMatch, cancellationToken);
        await foreach (var batch in batches.ConfigureAwait(false))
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
