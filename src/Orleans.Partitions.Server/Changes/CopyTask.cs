using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Cluster;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Writing;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Server.Changes;

/// <summary>
/// Copies a file without some of its rows, and gives the <see cref="FileEdit"/>. The copy is written as a load's files
/// are, and takes the file's place: in the same region, with its rows in the same order.
/// </summary>
/// <param name="File">The file.</param>
/// <param name="LeftOut">The <see cref="RowSet"/> that is not copied, which includes the file's dead rows.</param>
[GenerateSerializer, Immutable, Alias("partitions.copy-task")]
internal sealed record CopyTask(DataFile File, byte[] LeftOut) : ChangeTask
{
    /// <summary>The columns that the file was written with, if it has not been committed.</summary>
    [Id(0)]
    public Schema? UncommittedAs { get; init; }

    public override async Task<object> RunAsync(ChangeContext context, CancellationToken cancellationToken)
    {
        var table = context.Table;
        var stored = UncommittedAs is null
            ? context.Log.RowsToCopy(table, [File])
            : new DataFileSource(context.Log.Store, UncommittedAs, [File]) { VerifyHash = true };
        var attempt = new Attempt(Guid.NewGuid(), table.Key, stored.Schema, table.Head.Codec, IsMaintenance: false)
        {
            PlainEncodings = table.Head.PlainEncodings,
            IsSorted = SortOrder.Of(table.Layout)?.HoldsFor(File) == true,
            Folder = PartitionFolder.Of(File, table.Schema),
        };
        var sender = new RowSender(
            Task.FromResult(context.Grains),
            attempt,
            WriteRouting.WithoutCells(table.Layout) with
            {
                OnlyRegion = File.Region,
            },
            Math.Min(context.Options.ChunkBytes / 2, ClusterBackend.LargestMessage)
        );

        using var leftOut = RowSet.FromBytes(LeftOut);
        var copies = await sender.WriteAsync(new KeptRows(stored, leftOut), cancellationToken);
        var (expected, copied) = (File.PhysicalRows - leftOut.Count, copies.Sum(copy => copy.Rows));
        return copied == expected
            ? new FileEdit(File.Id, [.. copies.Select((copy, index) => InPlace(copy, index, table.Layout))])
            {
                LeftOut = table.Snapshot.HasChangeFeed() ? LeftOut : null,
                KeepsRowIds = table.Snapshot.TracksRows(),
            }
            : throw new AttemptLostException($"A copy of {expected} rows gave {copied}.");
    }

    // A new extent is measured by the present scheme, which says nothing of a region of an earlier one.
    private DataFile InPlace(DataFile copy, int index, Layout layout) =>
        copy with
        {
            Order = FileOrder.ForRewrite([File], index),
            Extent = File.Region.Generation == layout.Generation ? copy.Extent : File.Extent,
        };

    private sealed class KeptRows(DataFileSource stored, RowSet leftOut) : RowSource
    {
        public override Schema Schema => stored.Schema;

        internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
            ScanOptions scan,
            [EnumeratorCancellation] CancellationToken cancellationToken
        )
        {
            await foreach (var batch in stored.ScanPhysicalAsync(scan, cancellationToken))
            {
                foreach (var kept in LiveRows.Of([batch], batch.FirstPosition, leftOut))
                {
                    yield return kept;
                }
            }
        }
    }
}
