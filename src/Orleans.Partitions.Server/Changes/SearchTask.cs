using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Server.Changes;

/// <summary>
/// Finds the selected rows of some files. It reads only the columns that the selection names, in the row groups that
/// may hold such a row. Its result has a <see cref="RowSet"/> of live rows for each file, as bytes.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.search-task")]
internal sealed record SearchTask(Schema Schema, DataFile[] Files, RowSelection Selection) : ChangeTask
{
    public override async Task<object> RunAsync(ChangeContext context, CancellationToken cancellationToken)
    {
        var predicate = Selection.Bind(Schema);
        int[] columns = [.. predicate.Columns];
        var scan = new ScanOptions
        {
            Columns = columns,
            KeepDictionaries = true,
            ReadAheadBytes = context.MemoryBytes,
        };
        var source = new DataFileSource(context.Log.Store, Schema, Files) { RowGroupFilter = predicate.MayMatch };
        var found = System.Array.ConvertAll(Files, _ => new RowSet());
        try
        {
            await foreach (var batch in source.ScanPhysicalAsync(scan, cancellationToken))
            {
                using (batch)
                {
                    AddMatches(predicate, columns, batch, found[batch.File]);
                }
            }

            var vectors = new VectorStore(context.Log.Store);
            foreach (var (file, rows) in Files.Zip(found).Where(pair => pair.Second.Count > 0))
            {
                using var dead = await vectors.ReadAsync(file, cancellationToken);
                rows.ExceptWith(dead);
            }

            return System.Array.ConvertAll(found, rows => rows.ToBytes());
        }
        finally
        {
            System.Array.ForEach(found, rows => rows.Dispose());
        }
    }

    private static void AddMatches(Predicate predicate, int[] columns, PhysicalBatch batch, RowSet found)
    {
        using var scratch = new Arena();
        var rows = scratch.Rent(batch.Length * sizeof(int)).As<int>();
        var count = predicate.Select(column => batch.Column(columns.IndexOf(column)).Data, batch.Length, rows);
        var positions = scratch.Rent(batch.Length * sizeof(long)).As<long>()[..count];
        for (var match = 0; match < count; match++)
        {
            positions[match] = batch.FirstPosition + rows[match];
        }

        found.AddAll(positions);
    }
}
