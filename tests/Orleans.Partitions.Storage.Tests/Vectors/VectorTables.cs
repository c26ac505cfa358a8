using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Tests.Support;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Storage.Tests.Vectors;

/// <summary>Deletes rows of a <see cref="TestTable"/> with vectors.</summary>
internal static class VectorTables
{
    public static async Task<TestTable> CreateAsync()
    {
        var table = await TestTable.CreateAsync();
        var metadata = table.Snapshot.Metadata.WithProperty("delta.enableDeletionVectors", "true");
        var protocol = table.Snapshot.Protocol.With(DeltaFeatures.DeletionVectors);
        await table.CommitAsync(table.Commit("ALTER") with { Metadata = metadata, Protocol = protocol });
        return table;
    }

    /// <summary>Every third of 900 positions, which are too many for an inline vector.</summary>
    public static long[] Scattered(int first) => [.. Enumerable.Sequence<long>(first, 899, 3)];

    /// <summary>Marks the same positions in each file, in one commit.</summary>
    public static async Task<DataFile[]> DeleteAsync(this TestTable table, long[] positions, params DataFile[] files)
    {
        using var rows = RowSet.Of(positions);
        var marked = await new VectorStore(table.Store).MarkDeadAsync(files.Select(file => (file, rows)), default);
        await table.CommitAsync(
            table.Commit("DELETE") with
            {
                Removed = [.. files.Select(file => file.Id)],
                Added = marked,
            }
        );
        return marked;
    }

    /// <summary>The version's ids in order, read from storage and not from the cache.</summary>
    public static async Task<long[]> IdsAsync(this TestTable table, long? version = null)
    {
        var snapshot = await table.LoadAsync(version);
        var source = new DataFileSource(table.Store, snapshot.Metadata.Schema, [.. snapshot.Files.Values])
        {
            VerifyHash = true,
        };
        var batches = await source.ScanAsync(ScanOptions.All, default).ToListAsync();
        return [.. batches.SelectMany(Batches.Rows).Select(row => (long)row[0]).Order()];
    }

    public static string VectorFileOf(this TestTable table, DataFile file) =>
        VectorPaths.TryResolve(table.Store, file.Vector);
}
