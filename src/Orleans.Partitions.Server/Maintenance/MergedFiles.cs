using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>
/// The rows of sorted files, merged as they are read. Every partition then receives its rows in order, and writes them
/// without sorting or spilling them.
/// </summary>
internal sealed class MergedFiles(Schema schema, SortOrder order, IReadOnlyList<RowSource> files) : RowSource
{
    public override Schema Schema => schema;

    /// <summary>Null unless every file is in the table's order, and all can be open at once in that memory.</summary>
    public static MergedFiles? TryOpen(TableLog log, TableState table, IReadOnlyList<DataFile> files, long memoryBytes)
    {
        if (SortOrder.Of(table.Layout) is not { } order || !files.All(order.HoldsFor))
        {
            return null;
        }

        var schema = table.Snapshot.CopiedSchema();
        var neededBytes = files.Sum(file => SortedFiles.MergeBytes(file, schema.FieldsList.Count));
        var fits = files.Count == 1 || (files.Count <= SortedFiles.MostMerged && neededBytes <= memoryBytes);
        return fits ? new MergedFiles(schema, order, [.. files.Select(file => log.RowsToCopy(table, [file]))]) : null;
    }

    internal override IAsyncEnumerable<RecordBatch> ScanAsync(ScanOptions scan, CancellationToken cancellationToken)
    {
        if (files is [var only])
        {
            return only.ScanAsync(scan, cancellationToken);
        }

        if (scan.Columns is not null)
        {
            throw new NotSupportedException("Merged files are read with all their columns.");
        }

        var streams = files.Select(file => file.ScanAsync(new ScanOptions { ReadAheadBytes = 0 }, cancellationToken));
        return SortedStreams.MergeAsync(schema, order.Keys, streams, isLimited: false, cancellationToken);
    }
}
